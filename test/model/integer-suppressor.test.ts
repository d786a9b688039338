import { expect, it } from 'vitest';
import { z } from 'zod';
import { differenceBelowDb } from '../../export/verification.js';
import { loadSuppressor } from '../../model/checkpoint/checkpoint.js';
import { dequantizeSuppressor } from '../../model/integer/dequantize-suppressor.js';
import { quantizedSuppressorSchema } from '../../model/integer/suppressor-format.js';
import { fixedPoint, IntegerSuppressor } from '../../model/integer/suppressor-reference.js';
import { inputSize, outputSize, suppressorStateSize } from '../../model/suppressor/architecture.js';
import { suppressorGraph } from '../../model/suppressor/graph.js';
import { tf } from '../../model/tf.js';
import { packagePath } from '../../support/package-path.js';
import { livelySuppressor, quantizedSuppressor, wanderingFeatures } from '../support/integer-suppressor.js';

const FRAMES = 100;

function floatOutputs(architecture, weights, features) {
  const inputs = {
    weights: tf.tensor1d(weights),
    features: tf.tensor3d(features, [1, FRAMES, inputSize(architecture)]),
    state: tf.zeros([1, suppressorStateSize(architecture)]) as tf.Tensor2D,
  };
  return suppressorGraph(architecture, inputs).outputs.dataSync();
}

function integerOutputs(suppressor, features) {
  const [inputs, width] = [inputSize(suppressor.architecture), outputSize(suppressor.architecture)];
  const [reference, outputs] = [new IntegerSuppressor(suppressor), new Float32Array(FRAMES * width)];
  for (let n = 0; n < FRAMES; n++) reference.step(features.subarray(n * inputs), outputs.subarray(n * width));
  return outputs;
}

it.each([{}, { grus: 2, bands: 32, dense: 32 }])('stays close to the plain graph with %j', (changes) => {
  const float = livelySuppressor(changes);
  const [integer, features] = [quantizedSuppressor(float), wanderingFeatures(float.architecture, FRAMES)];
  const expected = floatOutputs(float.architecture, float.weights, features);
  const rounded = floatOutputs(float.architecture, dequantizeSuppressor(integer), features);
  expect(differenceBelowDb(rounded, expected)).toBeGreaterThan(48);
  expect(differenceBelowDb(integerOutputs(integer, features), expected)).toBeGreaterThan(35);
});

it("derives multipliers as TFLite's QuantizeMultiplier does", () => {
  expect([0.5, 0.75, 2 ** -8].map(fixedPoint)).toEqual([
    { multiplier: 2 ** 30, shift: 0 },
    { multiplier: 3 * 2 ** 29, shift: 0 },
    { multiplier: 2 ** 30, shift: 7 },
  ]);
});

it.each([
  ['a layer of the wrong shape', (s) => Object.assign(s, { head: s.local })],
  ['a bias that could overflow', (s) => s.output.bias.fill(2 ** 30)],
  ['a scale that a TFLite file cannot hold', (s) => Object.assign(s.input, { scale: 0.1 })],
])('refuses %s', (_, damage) => {
  const suppressor = quantizedSuppressor();
  expect(z.safeEncode(quantizedSuppressorSchema, suppressor).success).toBe(true);
  damage(suppressor);
  expect(z.safeEncode(quantizedSuppressorSchema, suppressor).success).toBe(false);
});

// The file and its figures must never be regenerated.
it('opens the first stored int8 suppressor, and computes the same bits', async () => {
  const { integer } = await loadSuppressor(packagePath('test/fixtures/checkpoints/v1-suppressor-int8.json'));
  const reference = new IntegerSuppressor(integer);
  for (let n = 0; n < 20; n++) {
    reference.features.set(reference.features.map((_, i) => Math.round(60 * Math.sin(n + i * i))));
    reference.run();
  }
  expect([...reference.state]).toEqual([-16, -57, -102, 46, -59, 115, -58, -19]);
  expect([...reference.outputs.slice(-5)]).toEqual([12, -20, -16, -39, 0]);
});
