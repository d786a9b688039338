import fc from 'fast-check';
import { Matrix, solve } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { ConvexCombination } from '../../baselines/convex.js';
import { runModel } from '../../baselines/echo-model.js';
import { Convolver } from '../../baselines/kiham/convolver.js';
import { identifyHammerstein } from '../../baselines/kiham/identify.js';
import { OnlineKiham } from '../../baselines/kiham/online.js';
import { fitRidgeFilter } from '../../baselines/kiham/ridge-filter.js';
import { DoubleTalkDetector, MutualInformation } from '../../baselines/mutual-information.js';
import { Nlms } from '../../baselines/nlms.js';
import { Volterra } from '../../baselines/volterra.js';
import { WienerHammerstein } from '../../baselines/wiener-hammerstein.js';
import { clip, relativeError } from '../../reproduce/signals.js';
import { addTo, concatenate, excerpt } from '../../signal/samples.js';
import { convolve } from '../../signal/spectrum.js';
import { decayingPath, lateErle, noise } from './signals.js';

const far = noise(1, 24000);
const path = decayingPath(2, 32);
const volterra = (options) =>
  new Volterra({
    taps: 32,
    stepSize: 0.5,
    order: 2,
    memory: 3,
    diagonals: 3,
    nonlinearStepSize: 0.3,
    normalization: 'joint',
    ...options,
  });

test('NLMS follows the textbook recursion at any length', () => {
  const property = fc.property(fc.integer({ min: 2, max: 40 }), (taps) => {
    const mic = noise(3, 200);
    const w = new Float64Array(taps);
    const expected = mic.map((d, n) => {
      const x = w.map((_, i) => far[n - i] ?? 0);
      const error = d - x.reduce((sum, value, i) => sum + value * w[i], 0);
      const energy = x.reduce((sum, value) => sum + value * value, 0);
      for (let i = 0; i < taps; i++) w[i] += (0.7 * error * x[i]) / energy;
      return error;
    });
    expect(relativeError(runModel(new Nlms(taps, 0.7), mic, far), expected)).toBeLessThan(1e-9);
  });
  fc.assert(property, { seed: 1, numRuns: 20 });
});

describe('Volterra', () => {
  test.each(['joint', 'separate'])('recovers a quadratic kernel with %s normalization', (normalization) => {
    const x = (n) => far[n] ?? 0;
    const quadratic = far.map((_, n) => 0.3 * x(n - 1) ** 2 - 0.2 * x(n - 1) * x(n - 2) + 0.1 * x(n) * x(n - 2));
    const model = volterra({ normalization, floorAmplitude: normalization === 'joint' ? 0.01 : 0.7 });
    runModel(model, addTo(convolve(far, path), quadratic), far);
    expect(relativeError(model.nonlinearKernel(), Float32Array.of(0, 0.3, 0, 0, -0.2, 0.1))).toBeLessThan(1e-8);
    expect(relativeError(model.impulseResponse(), path)).toBeLessThan(1e-8);
  });

  test('a cubic echo takes the cubic diagonal, not the quadratic one', () => {
    const mic = convolve(
      far.map((x) => x - 0.1 * x ** 3),
      path,
    );
    const score = (order) => lateErle(mic, runModel(volterra({ order, memory: 32, diagonals: 1 }), mic, far));
    expect(score(3)).toBeGreaterThan(60);
    expect(score(2)).toBeLessThan(15);
  });
});

test('the convex combination follows whichever model is better, and changes over', () => {
  const linear = addTo(convolve(far, decayingPath(4, 128)), noise(5, far.length, 0.01));
  const squared = addTo(
    convolve(far, path),
    far.map((x) => x * x),
  );
  const models = () => [new Nlms(128, 0.5), volterra({})];
  const combination = new ConvexCombination(...models());
  for (const [mic, weight] of [
    [linear, 1],
    [squared, 0],
    [linear, 1],
  ]) {
    const best = Math.max(...models().map((model) => lateErle(mic, runModel(model, mic, far))));
    expect(lateErle(mic, runModel(combination, mic, far))).toBeGreaterThan(Math.min(best, 80) - 1);
    expect(combination.weight).toBeCloseTo(weight, 1);
  }
});

describe('mutual information', () => {
  const estimate = (a, b) => new MutualInformation(a.length).estimate(a, b);
  const [x, other] = [noise(6, 2000), noise(7, 2000)];
  const correlated = (r) => x.map((value, n) => r * value + Math.sqrt(1 - r * r) * other[n]);

  test.each([0, 0.6, 0.9, 0.99])('of Gaussians with correlation %f is −ln(1 − r²) / 2', (r) => {
    expect(Math.abs(estimate(x, correlated(r)) + 0.5 * Math.log(1 - r * r))).toBeLessThan(0.06);
  });

  test('survives a one-to-one distortion, and is 0 for silence', () => {
    expect(estimate(x.map(Math.tanh), correlated(0.9))).toBeCloseTo(estimate(x, correlated(0.9)), 1);
    expect(estimate(x, new Float32Array(2000))).toBe(0);
  });

  test('the detector keeps a filter converged through double talk', () => {
    const mic = addTo(convolve(far, path), noise(8, far.length, 0.02));
    addTo(mic.subarray(16000), noise(9, 8000, 2));
    const misalignment = (controls) => {
      const model = new Nlms(256, 0.5);
      runModel(model, mic, far, controls);
      return relativeError(model.impulseResponse(), excerpt(path, 0, 256));
    };
    expect(misalignment([new DoubleTalkDetector()])).toBeLessThan(0.5 * misalignment([]));
  });
});

describe('KIHAM', () => {
  const options = {
    taps: 32,
    supports: 30,
    width: 1.8,
    kernelRidge: 0.01,
    filterRidge: 0.1,
    maxIterations: 20,
    aroundIdentity: false,
  };
  const mic = convolve(clip(far, 1), path);

  test('its filter step solves the normal equations', () => {
    const input = Float64Array.from(convolve(far.subarray(0, 331), Float32Array.of(1, 0.9, 0.5)));
    const embedded = new Matrix(
      Array.from({ length: 300 }, (_, n) => Array.from({ length: 32 }, (_, i) => input[n + 31 - i])),
    );
    const target = embedded.mmul(Matrix.columnVector([...path]));
    const normal = embedded
      .transpose()
      .mmul(embedded)
      .add(Matrix.eye(32, 32, 5));
    const expected = Float32Array.from(solve(normal, embedded.transpose().mmul(target)).to1DArray());
    const actual = fitRidgeFilter(
      new Convolver(331),
      input,
      Float64Array.from(target.to1DArray()),
      5,
      new Float64Array(32),
    );
    expect(relativeError(Float32Array.from(actual), expected)).toBeLessThan(1e-5);
  });

  test.each([false, true])('lowers its cost and finds the clipper (aroundIdentity: %s)', (aroundIdentity) => {
    const { costs, nonlinearity } = identifyHammerstein(far.subarray(0, 2000), mic.subarray(0, 2000), {
      ...options,
      aroundIdentity,
    });
    expect(costs).toEqual(costs.toSorted((a, b) => b - a));
    for (const x of [-2, -0.7, 1.5])
      expect(nonlinearity(x) / nonlinearity(0.5)).toBeCloseTo(2 * Math.max(-1, Math.min(1, x)), 1);
  });

  test('online, it waits out a silent buffer and then beats NLMS', () => {
    const [lateMic, lateFar] = [mic, far].map((signal) => concatenate([new Float32Array(2000), signal]));
    const output = runModel(new OnlineKiham({ ...options, bufferSamples: 2000, stepSize: 0.5 }), lateMic, lateFar);
    expect(lateErle(lateMic, output)).toBeGreaterThan(lateErle(mic, runModel(new Nlms(32, 0.5), mic, far)) + 15);
  });
});

test.each([
  ['hard', (v) => Math.max(-1.5, Math.min(1.5, v))],
  ['soft', (v) => (1.5 * v) / Math.hypot(1.5, v)],
])('Wiener-Hammerstein identifies a filtered %s clipper', (clipping, saturate) => {
  const long = noise(10, 80000);
  const mic = convolve(convolve(long, Float32Array.of(0, 0.3, 1, -0.4)).map(saturate), path);
  const model = new WienerHammerstein({
    clipping,
    prefilterTaps: 5,
    postfilterTaps: 40,
    stepSize: 0.5,
    prefilterStepSize: 0.1,
    levelStepSize: 0.05,
    tapsPerSample: 5,
  });
  expect(lateErle(mic, runModel(model, mic, long))).toBeGreaterThan(
    lateErle(mic, runModel(new Nlms(45, 0.5), mic, long)) + 20,
  );
});
