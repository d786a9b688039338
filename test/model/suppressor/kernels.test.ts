import { describe, expect, it } from 'vitest';
import {
  inputSize,
  outputSize,
  SUPPRESSOR_ARCHITECTURES,
  suppressorLayout,
  suppressorStateSize,
} from '../../../model/suppressor/architecture.js';
import { suppressorGraph, suppressorStep } from '../../../model/suppressor/graph.js';
import { SuppressorKernels } from '../../../model/suppressor/kernels/kernels.js';
import { multiplyOn } from '../../../model/suppressor/kernels/multiply.js';
import { nativeMachine } from '../../../model/suppressor/kernels/native.js';
import { wasmMachine } from '../../../model/suppressor/kernels/wasm.js';
import { suppressorOp } from '../../../model/suppressor/op.js';
import { tf } from '../../../model/tf.js';
import { Random } from '../../../signal/random.js';
import { relativeError } from '../../support/kernel-suite.js';
import { lacksProgram } from '../../support/requirements.js';

const SMALL = SUPPRESSOR_ARCHITECTURES['suppressor-small'];
const ODD = { bands: 16, bandFeatures: 3, globalFeatures: 4, dense: 36, cells: 20, grus: 3, local: 20 };

function problem(architecture, batch, frames) {
  const random = new Random(batch, frames);
  const draw = (shape, low, high) => tf.rand(shape, () => random.uniform(low, high));
  const goal = [batch, frames, outputSize(architecture)];
  return {
    weights: draw([suppressorLayout(architecture).size], -0.25, 0.25),
    features: draw([batch, frames, inputSize(architecture)], -1, 1),
    state: draw([batch, suppressorStateSize(architecture)], -1, 1),
    targets: draw(goal, 0, 1),
    below: draw(goal, 0, 5),
    above: draw(goal, 0, 1),
  };
}

function differentiate(architecture, inputs, kernels) {
  let state = new Float32Array();
  const { value, grad } = tf.valueAndGrad((weights) => {
    const result = suppressorOp(architecture, { ...inputs, weights }, kernels);
    state = result.state.dataSync();
    return tf.mul(result.loss, 0.5);
  })(inputs.weights);
  return { loss: 2 * value.dataSync()[0], state, gradient: grad.dataSync() };
}

const cases = [
  [SUPPRESSOR_ARCHITECTURES.suppressor, 5, 4],
  [SMALL, 9, 31],
  [ODD, 1, 1],
  [ODD, 2, 5],
].map(([architecture, batch, frames]) => {
  const inputs = problem(architecture, batch, frames);
  return { architecture, inputs, expected: differentiate(architecture, inputs) };
});

it('gives the same outputs frame by frame as over a window', () => {
  const { weights, features, state } = problem(ODD, 1, 3);
  const whole = suppressorGraph(ODD, { weights, features, state });
  let next = { state: tf.squeeze(state) };
  for (const frame of tf.unstack(tf.squeeze(features))) next = suppressorStep(ODD, weights, next.state, frame);
  expect(relativeError(next.output.dataSync(), whole.outputs.dataSync().slice(-outputSize(ODD)))).toBeLessThan(1e-6);
});

describe.each([
  ...[16, 8, 4].map((lanes) => [
    `native, ${lanes} lanes`,
    (threads) => nativeMachine(threads, lanes),
    lacksProgram('cc'),
  ]),
  ['WASM', wasmMachine, false],
])('the kernels (%s)', (_, open, skip) => {
  it.skipIf(skip)('match the plain graph in the loss, the state and every slice of the gradient', async () => {
    const kernels = new SuppressorKernels(await open(1));
    for (const { architecture, inputs, expected } of cases) {
      expect(suppressorOp(architecture, inputs, kernels).loss.dataSync()[0] / expected.loss).toBeCloseTo(1, 4);
      const { loss, state, gradient } = differentiate(architecture, inputs, kernels);
      expect(loss / expected.loss).toBeCloseTo(1, 4);
      expect(relativeError(state, expected.state)).toBeLessThan(2e-4);
      for (const { name, offset, size } of suppressorLayout(architecture).slices) {
        const [actual, wanted] = [gradient, expected.gradient].map((all) => all.subarray(offset, offset + size));
        expect(relativeError(actual, wanted), name).toBeLessThan(1e-3);
      }
    }
  });

  it.skipIf(skip)('match finite differences along the gradient of each slice', async () => {
    const kernels = new SuppressorKernels(await open(1));
    const { architecture, inputs } = cases[3];
    const { gradient } = differentiate(architecture, inputs, kernels);
    for (const { name, offset, size } of suppressorLayout(architecture).slices) {
      const along = gradient.map((slope, i) => (i >= offset && i < offset + size ? 2 * slope : 0));
      const norm = Math.hypot(...along.subarray(offset, offset + size));
      const [up, down] = [0.01, -0.01].map((step) => {
        const weights = tf.add(inputs.weights, tf.mul(along, step / norm));
        return suppressorOp(architecture, { ...inputs, weights }, kernels).loss.dataSync()[0];
      });
      expect(Math.abs((up - down) / 0.02 / norm - 1), name).toBeLessThan(0.03);
    }
  });

  it.skipIf(skip)('multiply matrices of any shape', async () => {
    const multiply = multiplyOn(await open(1));
    for (const [rows, inner, columns] of [
      [1, 1, 1],
      [131, 115, 65],
      [13, 5, 32],
    ]) {
      const [a, b] = [
        [rows, inner],
        [inner, columns],
      ].map((shape, seed) => tf.randomUniform(shape, -1, 1, 'float32', 1 + seed));
      const product = multiply(a.dataSync(), b.dataSync(), inner, new Float32Array(rows * columns));
      expect(relativeError(product, tf.matMul(a, b).dataSync())).toBeLessThan(1e-5);
    }
  });

  it.skipIf(skip)('give the same bits on any number of threads, and on every call', async () => {
    const { architecture, inputs } = cases[1];
    const [one, two] = [new SuppressorKernels(await open(1)), new SuppressorKernels(await open(2))];
    differentiate(architecture, inputs, two);
    expect(differentiate(architecture, inputs, two)).toEqual(differentiate(architecture, inputs, one));
  });
});
