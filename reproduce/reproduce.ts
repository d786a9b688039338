import { join } from 'node:path';
import { findClips } from '../data/dataset.js';
import { lineChart } from '../evaluate/chart.js';
import { writeFileAtomically } from '../support/atomic-file.js';
import { InputError } from '../support/error.js';
import { threadCount } from '../support/threads.js';
import { doubleTalkDetection } from './double-talk.js';
import { prepareFolder, RESULT_FILE } from './folder.js';
import { offlineIdentification, onlineCancellation } from './kernel-hammerstein.js';
import { neuralComparison } from './neural.js';
import { renderPage } from './page.js';
import { onRecordings } from './recordings.js';
import type { Experiment, Outcome, Trainer } from './reproduction.js';
import { convexCombination, identification } from './volterra-convex.js';
import { loudVowels, saturationSweep } from './wiener-hammerstein.js';

const PAPERS: Record<string, { title: string; experiments: Experiment[] }> = {
  neural: { title: 'Nonlinear acoustic echo cancellation with a GRU-PLU network', experiments: [neuralComparison] },
  'kernel-hammerstein': {
    title: 'Kernel-based identification of Hammerstein systems',
    experiments: [
      offlineIdentification,
      onlineCancellation,
      onRecordings('kiham', 'kiham-batch', 'volterra-diagonal-2', 'volterra-diagonal-3'),
    ],
  },
  'wiener-hammerstein': {
    title: 'The adaptive Wiener-Hammerstein echo canceller',
    experiments: [saturationSweep, loudVowels, onRecordings('wiener-hammerstein-hard', 'wiener-hammerstein-soft')],
  },
  'volterra-convex': {
    title: 'Convex combination of linear and Volterra filters, with double-talk detection',
    experiments: [
      identification,
      convexCombination,
      doubleTalkDetection,
      onRecordings('convex', 'volterra', 'convex-mi'),
    ],
  },
};

/** The names by which the papers are also known. */
const ALIASES: Record<string, string> = {
  'neural-nlaec': 'neural',
  kiham: 'kernel-hammerstein',
  'volterra-convex-dtd': 'volterra-convex',
};

export interface ReproduceOptions {
  name: string;
  out: string;
  data?: string[];
  /** Scales the number of trials, passes or epochs; 1 by default. */
  effort?: number;
  seed?: number;
  threads?: number;
  /** Replaces an earlier reproduction in `out`. */
  force?: boolean;
  train: Trainer;
  onProgress?(fraction: number): void;
}

export interface Reproduction extends Required<Omit<Outcome, 'charts'>> {
  name: string;
  title: string;
  effort: number;
  seed: number;
  page: string;
}

const MAX_EFFORT = 1000;

function checkNumbers(effort: number, seed: number): void {
  if (!(effort > 0 && effort <= MAX_EFFORT))
    throw new InputError(`--effort is ${effort}. Give a number above 0, up to ${MAX_EFFORT}.`);
  if (!(Number.isInteger(seed) && seed >= 0 && seed < 2 ** 32))
    throw new InputError(`--seed is ${seed}. Give a whole number from 0.`);
}

/** Reruns a paper's experiments, and writes a page, its figures and the verdicts to `out`. */
export async function reproduce(options: ReproduceOptions): Promise<Reproduction> {
  const { out, train, data = [], effort = 1, seed = 1, force = false } = options;
  const name = Object.hasOwn(ALIASES, options.name) ? ALIASES[options.name] : options.name;
  if (!Object.hasOwn(PAPERS, name))
    throw new InputError(`${name}: no such paper. Choose from ${Object.keys(PAPERS).join(', ')}.`);
  checkNumbers(effort, seed);
  const threads = threadCount(options.threads);
  const clips = data.length > 0 ? await findClips(data) : [];
  await prepareFolder(out, name, force, [
    ...data,
    ...clips.flatMap(({ micPath, farPath, nearPath }) => [micPath, farPath ?? [], nearPath ?? []].flat()),
  ]);

  const { title, experiments } = PAPERS[name];
  const outcomes: Outcome[] = [];
  for (const [i, experiment] of experiments.entries()) {
    const onProgress = (fraction: number): void => options.onProgress?.((i + fraction) / experiments.length);
    outcomes.push(await experiment({ data, out, seed, threads, effort, train, onProgress }));
    onProgress(1);
  }
  const setup = outcomes.flatMap((outcome) => outcome.setup);
  const findings = outcomes.flatMap((outcome) => outcome.findings);
  const tables = outcomes.flatMap((outcome) => outcome.tables ?? []);
  const charts = outcomes.flatMap((outcome) => outcome.charts);

  const result = { name, title, effort, seed, page: join(out, 'index.html'), findings, tables, setup };
  for (const [i, chart] of charts.entries())
    await writeFileAtomically(join(out, `figure-${i + 1}.svg`), `${lineChart(chart)}\n`);
  await writeFileAtomically(result.page, `${renderPage(title, { setup, findings, tables, charts })}`);
  await writeFileAtomically(join(out, RESULT_FILE), `${JSON.stringify(result, null, 2)}\n`);
  return result;
}
