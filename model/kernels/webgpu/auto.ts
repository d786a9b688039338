import { existsSync } from 'node:fs';
import type { Backend } from '../../backend-interface.js';
import { type Architecture, stateSize, weightLayout } from '../../network/architecture.js';
import { tf } from '../../tf.js';
import { findAdapter } from './adapter.js';
import { openWebGpu } from './open.js';

const TRIAL: Architecture = { cells: 16, grusPerNlm: 3, skips: true, inputScale: 1, micScale: 1, adaptiveGains: true };
const TRIAL_SAMPLES = 256;
const TRIALS = 3;

/** Linux shows a GPU as a device file. Without one, Dawn would take time to load and then print a warning. */
const mayHaveGpu = (): boolean =>
  process.platform !== 'linux' || ['/dev/dri', '/dev/nvidiactl', '/dev/dxg'].some((path) => existsSync(path));

/** Milliseconds for each sequence of the network's forward and backward pass, which is most of a step. */
async function timePerSequence(backend: Backend, batchSize = backend.fullBatch): Promise<number> {
  const batch = Math.min(batchSize, backend.fullBatch);
  let best = Number.POSITIVE_INFINITY;
  for (let trial = 0; trial < TRIALS; trial++) {
    const began = performance.now();
    const gradient = tf.tidy(() => {
      const signal = tf.fill<tf.Rank.R2>([TRIAL_SAMPLES, batch], 0.1);
      const inputs = { farEnd: signal, mic: signal, state: tf.zeros<tf.Rank.R2>([stateSize(TRIAL), batch]) };
      const run = tf.grad((weights) => backend.network(TRIAL, { ...inputs, weights: weights as tf.Tensor1D }).stages);
      return run(tf.fill([weightLayout(TRIAL).size], 0.05));
    });
    await gradient.data().finally(() => gradient.dispose());
    best = Math.min(best, performance.now() - began);
  }
  return best / batch;
}

/**
 * `host`, the open CPU backend, unless a real GPU beats it in a short trial: many cores can outrun a small GPU, and
 * a few can outrun any GPU on a small batch. Without `batchSize`, each is tried on its full batch.
 */
export async function preferGpu(host: Backend, batchSize?: number): Promise<Backend> {
  const adapter = mayHaveGpu() ? await findAdapter().catch(() => undefined) : undefined;
  if (!adapter || adapter.isSoftware) return host;

  const hostTime = await timePerSequence(host, batchSize);
  let reason: string;
  try {
    const gpu = await openWebGpu();
    if ((await timePerSequence(gpu, batchSize)) < hostTime) return gpu;
    reason = 'was slower in a trial';
  } catch (error) {
    reason = `failed in a trial: ${(error as Error).message}`;
  }
  await tf.setBackend('cpu');
  return { ...host, description: `${host.description} (the GPU, ${adapter.name}, ${reason})` };
}
