import { createStreamNetwork } from '../../canceller/network/create.js';
import { type AnyCheckpoint, type Checkpoint, type HistoryEntry, isSuppressor } from '../../model/checkpoint/format.js';
import { NLM_NAMES } from '../../model/network/architecture.js';
import { counted } from '../../support/counted.js';
import { lineChart, type Point, type Series } from '../chart.js';
import type { Evaluation, SystemResult } from '../evaluation.js';
import { type Markup, markup } from '../markup.js';
import { judgeNotes } from '../wording.js';
import { distortionCurves, PROBE_HZ } from './distortion-curve.js';
import { notes, systemColor } from './tables.js';

function bySystem(systems: SystemResult[], pointsOf: (system: SystemResult) => Point[]): Series[] {
  return systems
    .map((system, index) => ({
      name: system.name,
      points: pointsOf(system),
      color: systemColor(index),
      dashed: index < 2 || index > 10,
    }))
    .filter(({ points }) => points.some(([, y]) => Number.isFinite(y)));
}

/** ERLE over time, and clip by clip. */
export function echoCharts({ systems, clips }: Evaluation): Markup {
  const overTime = bySystem(systems, ({ kind, erleOverTime }) =>
    kind === 'unprocessed' ? [] : erleOverTime.map(({ seconds, erle }) => [seconds, erle ?? NaN]),
  );
  const spread = bySystem(systems, ({ kind, name }) => {
    const values = kind === 'unprocessed' ? [] : clips.flatMap(({ scores }) => scores[name].erle ?? []);
    const steps = Math.min(values.length, 100);
    values.sort((a, b) => a - b);
    return Array.from({ length: steps }, (_, i) => [
      (100 * (i + 0.5)) / steps,
      values[Math.floor(((i + 0.5) * values.length) / steps)],
    ]);
  });
  const yLabel = 'ERLE (dB)';
  return markup`<div class="charts">
${lineChart({ title: 'ERLE over time, mean of the clips', xLabel: 'Time from a cold start (s)', yLabel, series: overTime })}
${lineChart({ title: 'ERLE from the worst clip to the best', xLabel: 'Percentile of clips', yLabel, series: spread })}</div>`;
}

export function sweepSection(evaluation: Evaluation): Markup {
  const { systems, counts, noise } = evaluation;
  if (counts.swept === 0) return markup``;
  const measures = (['sdr', 'pesq'] as const).filter((measure) => systems[0].scores[measure]);
  const sweeps = [
    { key: 'serSweep', name: 'SER', xLabel: 'Talker over echo (dB)' },
    { key: 'snrSweep', name: 'SNR', xLabel: 'Talker over noise (dB)' },
  ] as const;
  const charts = sweeps.flatMap(({ key, name, xLabel }) =>
    measures.map((measure) =>
      lineChart({
        title: `${measure.toUpperCase()} against ${name}`,
        xLabel,
        yLabel: measure === 'sdr' ? 'SDR (dB)' : 'PESQ',
        series: bySystem(systems, (system) => system[key].map((point) => [point.db, point[measure] ?? NaN])),
        dots: true,
      }),
    ),
  );
  return markup`<h2>Double talk and noise</h2>
<p class="note">Means of ${counted(counts.swept, 'clip')}. The SNR sweep is at 0 dB SER, with ${noise ?? ''}; the noise counts
as distortion, which only denoising removes.</p><div class="charts">${charts}</div>${notes(judgeNotes(evaluation, measures))}`;
}

function learningCharts(history: HistoryEntry[], yLabel: string, rival: string): Markup {
  if (history.length === 0)
    return markup`<p class="note">No learning curve: this checkpoint holds no training history.</p>`;
  const series = (name: string, pick: (entry: HistoryEntry) => number | null): Series => ({
    name,
    points: history.map((entry) => [entry.audioSeconds / 60, pick(entry) ?? NaN]),
  });
  const xLabel = 'Audio trained on (minutes)';
  const loss = [
    series('validation', (entry) => entry.validationLossDb),
    series('training', (entry) => entry.trainLossDb),
  ];
  const gain = [series('validation', (entry) => entry.validationGainDb)];
  return markup`<div class="charts">${lineChart({ title: 'Learning curve', xLabel, yLabel, series: loss })}
${lineChart({ title: `Gain over ${rival} during training`, xLabel, yLabel: 'Gain (dB)', series: gain })}</div>`;
}

export async function checkpointSection(name: string, checkpoint: AnyCheckpoint): Promise<Markup> {
  if (isSuppressor(checkpoint)) {
    const charts = learningCharts(checkpoint.training.history, 'Loss (dB)', 'no suppression');
    return markup`<h2>How the suppressor "${name}" trained</h2>${charts}`;
  }
  const { network, training } = checkpoint as Checkpoint;
  const curves = distortionCurves(await createStreamNetwork(network));
  const identity = curves[0].map(([x]): Point => [x, x]);
  const whole: Series[] = [
    { name: 'network', points: curves[curves.length - 1] },
    { name: 'no distortion', points: identity, color: systemColor(0), dashed: true },
  ];
  const stages = curves.map((curve, stage): Series => {
    const before = curves[stage - 1] ?? identity;
    return { name: NLM_NAMES[stage], points: curve.map(([x, y], i) => [x, y - before[i][1]]) };
  });
  const scaled = network.architecture.adaptiveGains;
  const xLabel = 'Far end (full scale = 1)';
  return markup`<h2>What checkpoint ${name} learned</h2>${learningCharts(training.history, 'Echo left (dB)', 'linear')}<div class="charts">
${lineChart({ title: 'Learned distortion', xLabel, yLabel: 'Output', series: whole })}
${network.kind !== 'dense' && lineChart({ title: 'What each stage adds', xLabel, yLabel: 'Stage output minus its input', series: stages })}</div>
<p class="note">The network's response to a full-scale ${PROBE_HZ} Hz tone, with the mic silent.
${scaled && "While it runs, the canceller scales each stage's share to suit the device; here every gain is 1."}</p>`;
}
