import { describe, expect, it } from 'vitest';
import { filterGraph } from '../../model/filter/graph.js';
import { filterLayout, initialFilterState } from '../../model/filter/layout.js';
import { stateSize, unusedWeights, weightLayout } from '../../model/network/architecture.js';
import { networkGraph } from '../../model/network/graph.js';
import { initialWeights } from '../../model/network/weights.js';
import { tf } from '../../model/tf.js';

export const plainBackend = { network: networkGraph, filter: filterGraph };

export const noise = (seed, shape, scale = 1) =>
  tf.tidy(() => tf.randomUniform(shape, -scale, scale, 'float32', seed).dataSync().slice());

/** The error's size against the reference's. */
export function relativeError(actual, expected) {
  expect(actual.length).toBe(expected.length);
  let error = 0;
  let size = 0;
  for (let i = 0; i < expected.length; i++) {
    error += (actual[i] - expected[i]) ** 2;
    size += expected[i] ** 2;
  }
  return error === 0 ? 0 : Math.sqrt(error / size);
}

/** Weights under which every part matters: outputs that are not zero, and PLUs that bend. */
export function livelyWeights(architecture, seed = 1) {
  const layout = weightLayout(architecture);
  const draws = noise(seed, [2 * layout.size], 0.5).values();
  const weights = initialWeights(architecture, () => draws.next().value + 0.5);
  const jitter = noise(seed + 1, [layout.size], 0.15);
  for (let i = 0; i < layout.size; i++) weights[i] += jitter[i];
  for (const { pluSlope, pluKnee } of layout.nlms) {
    weights[pluSlope.offset] = 0.6;
    weights[pluKnee.offset] = architecture.skips ? 0.5 : 0.05;
  }
  for (const index of unusedWeights(architecture)) weights[index] = 0;
  return weights;
}

export const architectureOf = (changes = {}) => ({
  cells: 16,
  grusPerNlm: 3,
  skips: true,
  inputScale: 4,
  micScale: 2,
  adaptiveGains: true,
  ...changes,
});

/** Runs `compute` on tensors of `arrays` ({name: [values, shape]}), with the gradient of its `loss` for one of them. */
async function differentiate(arrays, variable, compute) {
  const tensors = Object.fromEntries(Object.entries(arrays).map(([name, [a, shape]]) => [name, tf.tensor(a, shape)]));
  const results = {};
  const { value, grad } = tf.valueAndGrad((x) => {
    const { loss, ...outputs } = compute({ ...tensors, [variable]: x });
    for (const [name, output] of Object.entries(outputs)) if (output) results[name] = tf.keep(output);
    return loss;
  })(tensors[variable]);
  Object.assign(results, { loss: value, gradient: grad });
  const read = await Promise.all(Object.entries(results).map(async ([name, t]) => [name, (await t.data()).slice()]));
  tf.dispose([tensors, results]);
  return Object.fromEntries(read);
}

export function networkCase({ samples, batch, dropout, ...changes }) {
  const architecture = architectureOf(changes);
  const rows = stateSize(architecture);
  const weights = livelyWeights(architecture);
  const arrays = {
    weights: [weights, [weights.length]],
    farEnd: [noise(3, [samples, batch], 0.4), [samples, batch]],
    mic: [noise(4, [samples, batch], 0.4), [samples, batch]],
    state: [noise(5, [rows, batch], 0.5), [rows, batch]],
    probe: [noise(6, [samples, 4, batch]), [samples, 4, batch]],
  };
  if (dropout) arrays.dropoutMask = [noise(7, [rows - 1, batch]).map((u) => (u > -0.6 ? 1.25 : 0)), [rows - 1, batch]];
  const run = (backend, changed = weights) =>
    differentiate({ ...arrays, weights: [changed, [weights.length]] }, 'weights', ({ probe, ...inputs }) => {
      const outputs = backend.network(architecture, inputs);
      return { ...outputs, loss: tf.sum(tf.mul(outputs.stages, probe)) };
    });
  return { architecture, point: weights, run };
}

export function filterCase({ samples, batch, taps, statistics }) {
  const { rows, parts } = filterLayout(taps);
  const state = noise(8, [rows, batch], 0.3);
  const positive = parts.variances.offset * batch;
  for (let i = positive; i < parts.probes.offset * batch; i++) state[i] = Math.abs(state[i]) + 0.01;
  const stages = noise(9, [samples, 4, batch], 0.2);
  const signal = (seed) => [noise(seed, [samples, batch], 0.2), [samples, batch]];
  const arrays = {
    farEnd: signal(10),
    mic: signal(11),
    target: signal(12),
    gains: [noise(13, [4, batch]).map((u) => 1 + u), [4, batch]],
    state: [statistics ? state : initialFilterState(taps, batch), [rows, batch]],
    probe: [noise(14, [2, batch]).map((u, i) => (i < batch ? 2 + u : u / 10)), [2, batch]],
  };
  const options = { taps, smoothing: 0.9, processNoise: 0.05, statistics };
  const run = (backend, changed = stages) =>
    differentiate({ ...arrays, stages: [changed, [samples, 4, batch]] }, 'stages', ({ probe, ...inputs }) => {
      const outputs = backend.filter(options, inputs);
      return { ...outputs, loss: tf.sum(tf.mul(outputs.energies, probe)) };
    });
  return { parts, point: stages, run };
}

const NETWORK_CASES = [
  { samples: 12, batch: 19, dropout: false },
  { samples: 9, batch: 3, dropout: true, skips: false },
  { samples: 7, batch: 33, dropout: true, cells: 8, grusPerNlm: 2 },
  { samples: 5, batch: 2, dropout: true, cells: 32, grusPerNlm: 2 },
  { samples: 6, batch: 1, dropout: false, cells: 8, grusPerNlm: 1, micScale: 0 },
  { samples: 37, batch: 18, dropout: false, cells: 8, grusPerNlm: 1, micScale: 0, feedback: false },
];
const FILTER_CASES = [
  { samples: 384, batch: 17, taps: 3, statistics: true },
  { samples: 128, batch: 2, taps: 9, statistics: true },
  { samples: 320, batch: 3, taps: 4, statistics: false },
];

const references = new Map();
async function compare(options, { run }, open) {
  if (!references.has(options)) {
    await tf.setBackend('cpu');
    references.set(options, await run(plainBackend));
  }
  return { expected: references.get(options), actual: await run(await open()) };
}

/** The one suite that every set of training kernels passes: outputs and gradients against the plain graph. */
export function describeKernels(name, open, { filter = true } = {}) {
  describe(name, () => {
    it.each(NETWORK_CASES)('matches the network graph for %j', async (options) => {
      const example = networkCase(options);
      const { actual, expected } = await compare(options, example, open);
      expect(relativeError(actual.stages, expected.stages)).toBeLessThan(1e-4);
      expect(relativeError(actual.state, expected.state)).toBeLessThan(1e-4);
      for (const { name, offset, size } of weightLayout(example.architecture).slices) {
        const [a, b] = [actual, expected].map(({ gradient }) => gradient.subarray(offset, offset + size));
        expect(relativeError(a, b), name).toBeLessThan(2e-3);
      }
      expect(relativeError(actual.gradient, expected.gradient)).toBeLessThan(2e-4);
    });

    it.each(filter ? FILTER_CASES : [])('matches the filter graph for %j', async (options) => {
      const example = filterCase(options);
      const { actual, expected } = await compare(options, example, open);
      expect(Object.keys(actual).sort()).toEqual(Object.keys(expected).sort());
      if (!options.statistics) {
        // A kernel need not carry the probes on.
        const { tails, probes } = example.parts;
        for (const { state } of [actual, expected]) {
          state
            .fill(0, 3 * tails.shape[1] * options.batch, tails.size * options.batch)
            .fill(0, probes.offset * options.batch);
        }
      }
      for (const name of Object.keys(expected))
        expect(relativeError(actual[name], expected[name]), name).toBeLessThan(1e-4);
      for (const [name, { offset, size }] of Object.entries(example.parts)) {
        const [a, b] = [actual, expected].map(({ state }) =>
          state.subarray(offset * options.batch, (offset + size) * options.batch),
        );
        expect(relativeError(a, b), name).toBeLessThan(1e-4);
      }
    });
  });
}
