import { evaluate } from '../evaluate/evaluate.js';
import { confidenceInterval } from '../evaluate/statistics.js';
import { formatSummary } from '../evaluate/wording.js';
import type { Experiment } from './reproduction.js';

/** Runs baselines on the user's recordings, if there are any, and asks whether the first of them beats NLMS. */
export const onRecordings =
  (...methods: string[]): Experiment =>
  async ({ data, threads, onProgress }) => {
    if (data.length === 0) return { setup: [], findings: [], charts: [] };
    const { systems, clips } = await evaluate({
      data,
      threads,
      checkpoints: [],
      against: [...methods, 'nlms'],
      onProgress: (done, total) => onProgress(done / total),
    });
    const rivals = systems.filter(({ kind }) => kind === 'baseline');
    const gain = confidenceInterval(
      clips
        .map(({ device, scores }) => ({
          device,
          value: (scores[methods[0]].erle ?? Number.NaN) - (scores.nlms.erle ?? Number.NaN),
        }))
        .filter(({ value }) => Number.isFinite(value)),
    );
    return {
      setup: [
        `The recordings in ${data.join(', ')} are scored as by "nlaec evaluate --against", with the baselines' settings.`,
      ],
      findings: [
        {
          claim: `On the given recordings, ${methods[0]} cancels more than NLMS`,
          paper: 'more, on its own data',
          ours: gain
            ? `${gain.mean.toFixed(1)} dB more (${gain.low.toFixed(1)} to ${gain.high.toFixed(1)})`
            : 'too few clips to tell',
          criterion: 'the 95% interval lies above 0',
          reproduced: gain !== undefined && gain.low > 0,
        },
      ],
      tables: [
        {
          title: 'On the given recordings',
          rows: [
            ['', 'ERLE (dB)', 'SDR (dB)'],
            ...rivals.map(({ name, scores }) => [
              name,
              formatSummary(scores.erle, 'erle'),
              formatSummary(scores.sdr, 'sdr'),
            ]),
          ],
        },
      ],
      charts: [
        {
          title: 'ERLE on the given recordings',
          xLabel: 'Time (s)',
          yLabel: 'ERLE (dB)',
          series: rivals.map(({ name, erleOverTime }) => ({
            name,
            points: erleOverTime.map(({ seconds, erle }) => [seconds, erle ?? Number.NaN]),
          })),
        },
      ],
    };
  };
