import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { writeSimulatedSet } from '../data/simulation/write-set.js';
import { openBackend } from '../model/backend.js';
import type { BackendName } from '../model/backend-name.js';
import { SAMPLE_RATE } from '../signal/constants.js';
import { Random } from '../signal/random.js';
import { packagePath } from '../support/package-path.js';
import { SINGLE_PROCESS } from '../train/cluster.js';
import { presetConfig } from '../train/config.js';
import { trainableModel } from '../train/models.js';
import { Optimizer, startOptimizer } from '../train/optimizer.js';
import { trainRound } from '../train/round.js';
import type { TrainOptions } from '../train/train.js';
import { trainApart } from './train-apart.js';
import { steadySpeed } from './train-steady.js';

/** A build from before the `tiny` preset has its size, but with feedback. */
const SIZES = {
  'paper size': { own: {}, other: {} },
  tiny: { own: { preset: 'tiny' }, other: { config: { cells: 8, grusPerNlm: 1 } } },
} as const;
/** Enough steps to leave the optimizer's costlier first 50 behind. */
const SUPPRESSOR = { preset: 'suppressor', steps: 480, config: { scenes: { count: 8 } } };

/** The plain graph would take minutes over one validation, so it runs four short steps and nothing else. */
async function plainSpeed(): Promise<number> {
  const config = { ...presetConfig('default'), windowMs: 4, warmupSeconds: 0 };
  const model = trainableModel(config);
  const random = new Random(1);
  const [batchSize, samples] = [32, 256];
  const signal = (): Float32Array => Float32Array.from({ length: samples }, () => 0.1 * random.normal());
  const segments = Array.from({ length: batchSize }, () => ({
    farEnd: signal(),
    mic: signal(),
    target: signal(),
    seams: [],
  }));
  const state = startOptimizer(
    model.initialWeights(() => random.next()),
    [],
  );
  const learner = { config, model, backend: await openBackend('plain', 1) };
  const plan = {
    segments,
    batchSize,
    randoms: [],
    effectiveWeights: (weights: Float32Array) => weights,
    shouldStop: () => false,
  };
  const started = performance.now();
  await trainRound(learner, SINGLE_PROCESS, new Optimizer(state, [], config, model.constrain), plan);
  return (batchSize * samples) / SAMPLE_RATE / ((performance.now() - started) / 1000);
}

function* backendRows(options: TrainOptions, against?: string): Generator<string[]> {
  let paperSpeed: number | undefined;
  const row = (name: string, speed: number, peakMb: number): string[] => {
    paperSpeed ??= speed;
    return [`${options.backend}, ${name}`, speed.toFixed(1), (speed / paperSpeed).toFixed(2), peakMb.toFixed(0)];
  };
  for (const [name, { own, other }] of Object.entries(SIZES)) {
    const { speed, peakMb } = steadySpeed(packagePath(), { ...options, ...own });
    const theirs = against === undefined ? undefined : steadySpeed(resolve(against), { ...options, ...other });
    const comparison = theirs
      ? [theirs.speed.toFixed(1), (speed / theirs.speed).toFixed(2), theirs.peakMb.toFixed(0)]
      : [];
    yield [...row(name, speed, peakMb), ...comparison];
  }
  if (options.backend !== 'native') return;
  const cache = { NLAEC_CACHE_DIR: `${options.out}-cache` };
  const { audioSeconds, trainSeconds, peakMb } = trainApart({ ...options, ...SUPPRESSOR }, cache);
  yield row('suppressor', audioSeconds / trainSeconds, peakMb);
}

/** The whole loop on all cores, on one backend or both of the CPU's. `against` is another built checkout to compare with. */
export async function benchTrain({ backend, against }: { backend?: string; against?: string }): Promise<string[][]> {
  const folder = await mkdtemp(join(tmpdir(), 'nlaec-bench-'));
  const otherTitles = against === undefined ? [] : ['other: x real time', 'x other', 'other: peak MB'];
  const rows = [['Training', 'x real time', 'x paper size', 'peak MB', ...otherTitles]];
  try {
    await writeSimulatedSet(join(folder, 'data'), { clips: 20 });
    if (!backend) rows.push(['the plain tfjs graph, paper size', (await plainSpeed()).toPrecision(2)]);
    for (const name of (backend ? [backend] : ['native', 'wasm']) as BackendName[]) {
      const options = {
        data: [join(folder, 'data')],
        out: join(folder, 'run'),
        force: true,
        backend: name,
        minutes: 60,
      };
      try {
        for (const row of backendRows(options, against)) rows.push(row);
      } catch (error) {
        rows.push([`${name} did not run: ${/Error: (.*)/.exec((error as Error).message)?.[1]}`]);
      }
    }
    return rows;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
