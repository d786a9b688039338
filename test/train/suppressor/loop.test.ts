import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { MathBackendCPU } from '@tensorflow/tfjs-backend-cpu';
import { expect, it, vi } from 'vitest';
import { loadCheckpoint, loadSuppressor, loadSuppressorCheckpoint } from '../../../model/checkpoint/checkpoint.js';
import { suppressorStep } from '../../../model/suppressor/graph.js';
import { tf } from '../../../model/tf.js';
import { packagePath } from '../../../support/package-path.js';
import { resolveStart } from '../../../train/start.js';
import { trainWith } from '../../../train/train.js';
import { scratchFolders } from '../../support/cli.js';
import { relativeError } from '../../support/kernel-suite.js';
import { lacksSwiftShader, useSwiftShader } from '../../support/webgpu.js';
import { TOY, toyScenes } from './toy-scenes.js';

const scratch = scratchFolders();
const CONFIG = { ...TOY, batchSize: 10, windowMs: 48, learningRate: 0.03 };
const lastOf = (out) => loadSuppressorCheckpoint(join(out, 'last.json'));

async function run({ config, ...changes } = {}, internals = {}) {
  const options = { data: [], out: scratch(), preset: 'suppressor', threads: 1, epochs: 2, ...changes };
  const result = await trainWith(
    { ...options, config: { ...CONFIG, ...config } },
    { scenes: toyScenes(), ...internals },
  );
  return { ...result, ...(await lastOf(result.out)) };
}

it('learns, keeps the best weights, and fine-tunes from them', async () => {
  const { out, kind, steps, audioSeconds, training } = await run({ epochs: 30, config: { schedule: 'anneal' } });
  expect({ kind, steps, clips: training.clips }).toEqual({ kind: 'suppressor', steps: 240, clips: ['a'] });
  expect(audioSeconds).toBeCloseTo(240 * 10 * 0.048);
  // Without the memory, the talker's output alone would leave a loss of 0.375, or -4.3 dB.
  expect(training.history.at(-1).validationLossDb).toBeLessThan(-5.5);
  const best = (await loadSuppressorCheckpoint(out)).training.history.at(-1);
  const tuned = await run({ from: out, preset: undefined, epochs: 0.5 });
  expect(tuned.training.history[0]).toMatchObject({ step: 0, validationGainDb: best.validationGainDb });
  await expect(run({ out, resume: true, epochs: 40 })).rejects.toThrow(/"epochs" 30, not 40/);
  await expect(run({ from: out, config: { cells: 12 } })).rejects.toThrow(/"cells" 8, not 12/);
  await expect(run({ from: out, preset: 'tiny' })).rejects.toThrow(/holds a suppressor, and --preset tiny/);
  await expect(loadCheckpoint(out)).rejects.toThrow(/is a suppressor.*--suppressor/);
  await expect(loadSuppressor('default')).rejects.toThrow(/not a suppressor/);
});

it('plays each scene in order, with the lanes staggered', async () => {
  const reads = [];
  await run({ epochs: 1.5 }, { scenes: toyScenes(reads) });
  expect(new Set(reads.slice(0, 10).map(([, first]) => first))).toEqual(new Set([0, 6, 12, 18]));
  for (const [i, [scene, first]] of reads.entries()) {
    if (i >= 10 && first > 0) expect(reads[i - 10]).toEqual([scene, first - 6]);
  }
  expect(new Set(reads.map(([scene]) => scene)).size).toBe(20);
});

it('resumes from the middle of a round to the same bits, on any number of threads', async () => {
  const interrupt = new AbortController();
  const onProgress = ({ step }) => step === 6 && interrupt.abort();
  const { out, endedBy, steps } = await run({ signal: interrupt.signal, onProgress });
  expect({ endedBy, steps }).toEqual({ endedBy: 'signal', steps: 6 });
  expect((await run({ out, resume: true, threads: 2 })).resume).toEqual((await run()).resume);
});

it('gives up a validation that outlasts --minutes, and keeps the weights that it has', async () => {
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
  const scenes = toyScenes();
  // A slow backend: each window of a scene takes a second.
  for (const set of [scenes.train, scenes.validation]) {
    const { read } = set;
    set.read = (...args) => {
      clock.mockReturnValue(performance.now() + 1000);
      read(...args);
    };
  }
  const onNote = vi.fn();
  const { out, endedBy, network, training } = await run(
    { onNote, minutes: 0.25, config: { batchSize: 2 } },
    { scenes },
  );
  const seconds = performance.now() / 1000;
  clock.mockRestore();
  expect({ endedBy, history: training.history }).toEqual({ endedBy: 'minutes', history: [] });
  expect(onNote).toHaveBeenLastCalledWith(expect.stringMatching(/before the last weights were validated/));
  expect(seconds).toBeLessThan(18);
  expect((await loadSuppressor(out)).weights).toEqual(network.weights);
});

it('never saves weights that are not finite', async () => {
  const effectiveWeights = (weights) => weights.map(() => Number.NaN);
  await expect(run({}, { effectiveWeights })).rejects.toThrow(/stopped being finite at step 1\b/);
});

// This file was written by the first release with suppressors, and must never be regenerated.
it('opens and resumes a stored run', async () => {
  const out = scratch();
  cpSync(packagePath('test/fixtures/checkpoints/v1-suppressor.json'), join(out, 'last.json'));
  const { architecture, weights } = await loadSuppressor(join(out, 'last.json'));
  const { output } = suppressorStep(architecture, tf.tensor1d(weights), tf.fill([8], 0.5), tf.linspace(-2, 2, 20));
  for (const [i, stored] of [0.034528, 0.396726, 0.706177].entries())
    expect(output.dataSync()[16 * i]).toBeCloseTo(stored, 5);
  const { steps, training } = await run({ out, resume: true, epochs: 11 });
  expect(steps).toBe(88);
  expect(training.history.at(-1).validationLossDb).toBeLessThan(training.history.at(-2).validationLossDb);
});

/** Each is in src/register_all_kernels.ts of @tensorflow/tfjs-node-gpu 4.22.0. Look there before adding one. */
const TENSORFLOW_KERNELS =
  `Add AddN BatchMatMul Cast Concat Fill Identity Multiply Neg PadV2 Relu Reshape Sigmoid Slice SplitV
  Square Step Sub Sum Tanh Transpose`.split(/\s+/);

function standInForTensorflow() {
  for (const name of TENSORFLOW_KERNELS) tf.registerKernel({ ...tf.getKernel(name, 'cpu'), backendName: 'tensorflow' });
  vi.doMock('@tensorflow/tfjs-node-gpu', () => {
    tf.registerBackend('tensorflow', () => Object.assign(new MathBackendCPU(), { isUsingGpuDevice: true }), 0);
    return {};
  });
}

it.for([
  ['wasm', () => {}, false],
  ['plain', () => {}, false],
  ['tensorflow', standInForTensorflow, false],
  ['webgpu', useSwiftShader, lacksSwiftShader()],
])('takes the same steps on the %s backend, and leaks no tensor', async ([backend, prepare, lacking], { skip }) => {
  skip(lacking);
  prepare();
  const config = { optimizer: 'adam', schedule: 'constant', learningRate: 0.001, batchSize: 3 };
  const start = await resolveStart({ out: '', preset: 'suppressor', config: TOY });
  const tensors = tf.memory().numTensors;
  const [usual, other] = [await run({ config, epochs: 0.1 }), await run({ config, epochs: 0.1, backend })];
  const change = ({ resume }) => resume.weights.map((weight, i) => weight - start.weights[i]);
  expect(other.backend.toLowerCase()).toContain(backend);
  expect(relativeError(change(other), change(usual))).toBeLessThan(0.01);
  expect(other.training.history[0].validationLossDb).toBeCloseTo(usual.training.history[0].validationLossDb, 2);
  expect(tf.memory().numTensors).toBe(tensors);
});
