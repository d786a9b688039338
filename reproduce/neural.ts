import { join } from 'node:path';
import { evaluate } from '../evaluate/evaluate.js';
import { LINEAR } from '../evaluate/systems.js';
import { prepareData } from './neural-data.js';
import { compareWithPaper } from './neural-tables.js';
import type { Context, Outcome } from './reproduction.js';

/** How many clips each preset trains on, repeats included. The small networks learn at 20 times the rate. */
const TRAINING_CLIPS = { paper: 720, halimeh: 72, malek: 72 };
const PRESETS = ['paper', 'halimeh', 'malek'] as const;
/** Of the progress bar. */
const TRAINING_SHARE = 0.75;

/** Section 5: trains the three networks on the same clips, and scores them beside the linear filter. */
export async function neuralComparison(context: Context): Promise<Outcome> {
  const { out, seed, threads, onProgress } = context;
  const { train, test, trainingClips, description } = await prepareData(context);
  const epochs = PRESETS.map((preset) => (context.effort * TRAINING_CLIPS[preset]) / trainingClips);
  const checkpoints = PRESETS.map((preset) => join(out, 'runs', preset));
  for (const [i, preset] of PRESETS.entries()) {
    const report = (fraction: number): void => onProgress((TRAINING_SHARE * (i + fraction)) / PRESETS.length);
    await context.train({ data: train, out: checkpoints[i], preset, epochs: epochs[i], seed, onProgress: report });
  }
  const evaluation = await evaluate({
    data: test,
    checkpoints,
    threads,
    full: true,
    onProgress: (done, total) => onProgress(TRAINING_SHARE + ((1 - TRAINING_SHARE) * done) / total),
  });
  const systems = [...PRESETS, LINEAR].flatMap((method) => evaluation.systems.filter(({ name }) => name === method));
  return {
    setup: [
      description,
      `Proposed is "--preset paper", trained for ${+epochs[0].toFixed(2)} epochs; the paper has 20 epochs of 185 hours. Halimeh and ` +
        `Malek are our reading of those networks, trained for ${+epochs[1].toFixed(2)} with our faster default recipe. All four run ` +
        "in our canceller, as the paper's filter is proprietary; it falls back on the linear filter where a network does harm.",
      'The measures are those of "nlaec evaluate --full". Convergence is judged by ERLE, not by the change in the ' +
        'filter. Other data and another filter give other absolute figures, so the verdicts are on order and gain.',
    ],
    ...compareWithPaper(systems),
  };
}
