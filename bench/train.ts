import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { writeSimulatedSet } from '../data/simulation/write-set.js';
import { openBackend } from '../model/backend.js';
import type { BackendName } from '../model/backend-name.js';
import { SAMPLE_RATE } from '../signal/constants.js';
import { Random } from '../signal/random.js';
import { SINGLE_PROCESS } from '../train/cluster.js';
import { presetConfig } from '../train/config.js';
import { trainableModel } from '../train/models.js';
import { Optimizer, startOptimizer } from '../train/optimizer.js';
import { trainRound } from '../train/round.js';
import { trainApart } from './train-apart.js';

/** Six batches of segments with AVX-512 on two cores, so that the slower first steps weigh as little as in use. */
const STEPS = 468;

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

/** The whole loop at the paper's size: loading, mixing, network, filter, optimizer and checkpoints. */
export async function benchTrain(extraBackend?: string): Promise<string[][]> {
  const folder = await mkdtemp(join(tmpdir(), 'nlaec-bench-'));
  const rows = [['Training', 'x real time', 'x plain graph', 'peak MB']];
  try {
    await writeSimulatedSet(join(folder, 'data'), { clips: 20 });
    const plain = await plainSpeed();
    rows.push(['the plain tfjs graph', plain.toPrecision(3), '1']);
    for (const backend of new Set(['wasm', 'native', extraBackend ?? 'native'] as BackendName[])) {
      try {
        const result = trainApart({
          data: [join(folder, 'data')],
          out: join(folder, backend),
          backend,
          steps: STEPS,
          minutes: 2,
        });
        const speed = result.audioSeconds / result.trainSeconds;
        rows.push([result.backend, speed.toPrecision(3), (speed / plain).toFixed(0), result.peakMb.toFixed(0)]);
      } catch (error) {
        rows.push([`${backend} did not run: ${/Error: (.*)/.exec((error as Error).message)?.[1]}`]);
      }
    }
    return rows;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
