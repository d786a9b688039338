import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { OnnxGraph } from '../../export/onnx/graph.js';
import { encodeOnnx } from '../../export/onnx/lower.js';
import { ONNX_RUNTIME } from '../../export/onnx/target.js';
import { runModel } from '../../export/runtime/run.js';
import { encodeTflite } from '../../export/tflite/flatbuffer.js';
import { lowerToTflite } from '../../export/tflite/lower.js';
import { LITERT_RUNTIME } from '../../export/tflite/target.js';
import { Builder } from '../../export/trace/builder.js';
import { inOrder } from '../../export/trace/node.js';
import { pairUp } from '../../export/trace/pairing.js';
import { openTracer, trace } from '../../export/trace/trace.js';
import { tf } from '../../model/tf.js';
import { scratchFolders } from '../support/cli.js';

const scratch = scratchFolders();
await openTracer();
/** With zeros and ties, where comparisons differ. */
const VALUES = Float32Array.from({ length: 128 }, (_, i) => Math.round(4 * Math.sin(i * i)) / 2);
const opsOf = (results) =>
  inOrder(results)
    .filter(({ inputs }) => inputs.length > 0)
    .map(({ op }) => op);

/** Every op that a plain graph may use, on one half of the input. */
function everything(half) {
  const x = tf.reshape(half, [32, 2]);
  const [a, b] = tf.unstack(x, 1);
  const size = tf.add(tf.abs(a), 1);
  const [more, less] = [tf.greater(a, b), tf.less(a, 1)];
  const flags = [tf.greaterEqual(a, b), tf.lessEqual(a, b), tf.equal(a, b), tf.notEqual(a, b), tf.cast(a, 'bool')];
  const results = [
    ...[tf.sqrt, tf.rsqrt, tf.log].map((op) => op(size)),
    ...[tf.exp, tf.sigmoid, tf.tanh, tf.floor, tf.neg, tf.square, tf.relu, tf.sign, tf.step].map((op) => op(a)),
    ...[tf.sub, tf.mul, tf.div, tf.mod, tf.minimum, tf.maximum].map((op) => op(b, size)),
    ...[tf.sum, tf.mean, tf.max, tf.min].flatMap((op) => [op(x), op(x, 0), op(x, -1, true)]),
    ...[...flags, tf.logicalAnd(more, less), tf.logicalOr(more, less), tf.logicalNot(more)].map((flag) =>
      tf.cast(flag, 'float32'),
    ),
    ...[tf.where(more, a, b), tf.clipByValue(a, -1, 0.5), tf.stack([b, a], 1), tf.tile(x, [2, 3]), tf.transpose(x)],
    ...[tf.matMul(x, x, true), tf.add(tf.matMul(x, tf.tensor([1, 2, 3, 4], [2, 2]), false, true), [5, 6])],
  ];
  return tf.neg(tf.concat(results.map((result) => tf.reshape(result, [-1]))));
}
const bothHalves = (x) => tf.split(x, 2, 1).map(everything);

it.each([
  [ONNX_RUNTIME, (traced) => encodeOnnx(new OnnxGraph('test'), traced)],
  [LITERT_RUNTIME, (traced) => encodeTflite([lowerToTflite(traced)])],
])('computes every op as tfjs does, two lanes at once, in runtime %#', async (runtime, encode) => {
  const b = new Builder();
  const x = b.input('x', [1, VALUES.length]);
  const twins = trace(b, [x], ([input]) => bothHalves(input));
  const joined = b.row(b.concat(twins));
  const [y] = pairUp(b, [joined], x.id + 1, [twins]);
  expect(opsOf([y]).length).toBeLessThan(0.6 * opsOf([joined]).length);

  const folder = scratch();
  writeFileSync(join(folder, 'model'), encode({ inputs: [x], outputs: { y } }));
  const model = { file: 'model', inputs: [{ name: 'x', shape: x.shape }], outputs: [{ name: 'y', shape: y.shape }] };
  const { output } = await runModel(runtime, { model, folder, signals: { x: VALUES } });
  const expected = tf.concat(bothHalves(tf.tensor(VALUES, x.shape))).dataSync();
  expect([...output]).toEqual([...expected].map((value) => expect.closeTo(value, 4)));
});

it('folds constants, computes nothing twice, and drops what only moves values back', () => {
  const b = new Builder();
  const results = trace(b, [b.input('x', [8])], ([x]) => {
    const same = tf.concat(tf.split(tf.reshape(tf.reshape(tf.mul(x, 1), [2, 4]), [8]), 2));
    const two = tf.sqrt(tf.add(3, 1));
    return [tf.add(tf.add(tf.mul(same, two), tf.mul(2, x)), tf.mul(tf.exp(x), 0))];
  });
  expect(opsOf(results)).toEqual(['mul', 'add']);
});

it('names an op that it cannot translate, and leaves tfjs as it was', () => {
  const [b, { runKernel }] = [new Builder(), tf.engine()];
  expect(() => trace(b, [b.input('x', [1])], ([x]) => [tf.cos(x)])).toThrow(/Cos needs a line in/);
  expect(tf.engine().runKernel).toBe(runKernel);
});
