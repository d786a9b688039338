import fc from 'fast-check';
import { expect, it } from 'vitest';
import { tf } from '../../model/tf.js';
import { multiply } from '../../train/matrices.js';
import { Optimizer, startOptimizer } from '../../train/optimizer.js';
import { StageGains } from '../../train/stage-gains.js';
import { noise, relativeError } from '../support/kernel-suite.js';

const settings = { learningRate: 0.01, schedule: 'constant', clipNorm: 1e9, averaging: 0 };
const optimizerFor = (weights, blocks, changes = {}) =>
  new Optimizer(startOptimizer(weights, blocks), blocks, { ...settings, ...changes }, () => {});

it("takes tfjs's Adam steps, on a gradient clipped by its norm", () => {
  const variable = tf.variable(tf.tensor(noise(1, [20])));
  const reference = tf.train.adam(0.01, 0.9, 0.99, 1e-8);
  const optimizer = optimizerFor(noise(1, [20]), [], { clipNorm: 2 });
  for (let i = 0; i < 30; i++) {
    const gradient = noise(2 + i, [20], i % 3 ? 0.5 : 9);
    const clipped = tf.mul(gradient, Math.min(1, 2 / Math.hypot(...gradient)));
    reference.applyGradients({ [variable.name]: clipped });
    optimizer.step(gradient);
  }
  expect(relativeError(optimizer.state.average, variable.dataSync())).toBeLessThan(1e-5);
});

it('multiplies matrices of any shape as tfjs does', () => {
  const size = fc.integer({ min: 1, max: 70 });
  const property = fc.property(size, size, size, (rows, inner, columns) => {
    const [a, b] = [noise(1, [rows * inner]), noise(2, [inner * columns])];
    const expected = tf.matMul(tf.tensor(a, [rows, inner]), tf.tensor(b, [inner, columns])).dataSync();
    expect(relativeError(multiply(a, b, inner, new Float32Array(rows * columns)), expected)).toBeLessThan(1e-5);
  });
  fc.assert(property, { seed: 1 });
});

it('fits nearly collinear inputs far better in the eigenbasis', () => {
  const [rows, columns] = [3, 6];
  const truth = noise(3, [rows * columns]);
  const errorAfterTraining = (blocks) => {
    const optimizer = optimizerFor(new Float32Array(truth.length), blocks, { averaging: 0.1, learningRate: 0.02 });
    const draws = noise(4, [1500 * 8 * (columns + 1)]).values();
    for (let step = 0; step < 1500; step++) {
      const gradient = new Float32Array(truth.length);
      for (let sample = 0; sample < 8; sample++) {
        const shared = draws.next().value;
        const input = Array.from({ length: columns }, () => shared + 0.03 * draws.next().value);
        for (let at = 0; at < truth.length; at += columns) {
          const error = input.reduce((sum, x, k) => sum + x * (optimizer.state.weights[at + k] - truth[at + k]), 0);
          for (const [k, x] of input.entries()) gradient[at + k] += error * x;
        }
      }
      optimizer.step(gradient);
    }
    return relativeError(optimizer.state.average, truth);
  };
  const block = { rows, columns, indices: Int32Array.from(truth.keys()) };
  expect(errorAfterTraining([block])).toBeLessThan(errorAfterTraining([]) / 10);
});

it("finds each sequence's stage gains, whatever the filter's scale", () => {
  const truths = [
    [1, 0.5, -2, 0, 3],
    [2, 2, 2, 4, -2],
  ];
  const statistics = new Float32Array(5 * 6 * 2);
  for (const [b, truth] of truths.entries()) {
    for (let draw = 0; draw < 40; draw++) {
      const probes = [...noise(draw + 1, [5], 300)];
      const all = [...probes, probes.reduce((sum, probe, i) => sum + probe * truth[i], 0)];
      for (let i = 0; i < 30; i++) statistics[i * 2 + b] += all[Math.floor(i / 6)] * all[i % 6];
    }
  }
  const gains = new StageGains(2);
  gains.update(statistics, 0.1);
  expect(relativeError(gains.values, [0.5, 1, -2, 1, 0, 2, 3, -1])).toBeLessThan(1e-3);
});
