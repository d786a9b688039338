import { describe, expect, test } from 'vitest';
import { DenseStreamNetwork, denseNetworkSchema, initialDenseWeights } from '../../model/network/dense.js';
import { denseGraph } from '../../model/network/dense-graph.js';
import { denseOp } from '../../model/network/dense-op.js';
import { tf } from '../../model/tf.js';
import { Random } from '../../signal/random.js';

describe.each([1, 16])('a dense network with a memory of %i', (memory) => {
  const architecture = { memory, units: 5, inputScale: 6, adaptiveGains: false };
  const random = new Random(memory);
  const initial = initialDenseWeights(architecture, () => random.next());
  const weights = initial.map((weight) => weight + 0.2 * random.normal());
  const signals = [0, 1].map(() => Float32Array.from({ length: 40 }, () => 0.1 * random.normal()));
  const window = (from, to) => tf.transpose(tf.tensor2d(signals.map((signal) => [...signal.subarray(from, to)])));

  function stream(values, signal) {
    const stages = new Float32Array(4 * signal.length);
    new DenseStreamNetwork({ kind: 'dense', architecture, weights: values }).process(signal, signal, stages);
    return stages;
  }

  test('starts as the identity', () => {
    expect(stream(initial, signals[0]).subarray(120)).toEqual(signals[0]);
  });

  test('streams what the graph gives window by window', () => {
    const run = (farEnd, state) => denseGraph(architecture, { weights: tf.tensor1d(weights), farEnd, state });
    const first = run(window(0, 10), tf.zeros([memory, 2]));
    const stages = tf.concat([first.stages, run(window(10, 40), first.state).stages]).arraySync();
    for (const [b, signal] of signals.entries()) {
      for (const [i, value] of stream(weights, signal).entries())
        expect(value).toBeCloseTo(stages[i % 40][Math.floor(i / 40)][b], 5);
    }
  });

  test("the graph's gradient matches finite differences of the stream", () => {
    const inputs = { farEnd: window(0, 40), state: tf.zeros([memory, 2]) };
    const gradient = tf.grad((w) => tf.sum(denseGraph(architecture, { ...inputs, weights: w }).stages))(
      tf.tensor1d(weights),
    );
    const total = (values) => signals.flatMap((signal) => [...stream(values, signal)]).reduce((a, b) => a + b);
    for (const [i, value] of gradient.dataSync().entries()) {
      const [up, down] = [1e-3, -1e-3].map((step) => total(weights.with(i, weights[i] + step)));
      expect(value).toBeCloseTo((up - down) / 2e-3, 2);
    }
  });

  test('the op gives the outputs and the gradient of the graph', () => {
    const inputs = { farEnd: window(20, 40), state: window(20 - memory, 20) };
    const [graph, op] = [denseGraph, denseOp].map((forward) => {
      const run = (w) => forward(architecture, { ...inputs, weights: w });
      const { stages, state } = run(tf.tensor1d(weights));
      const gradient = tf.grad((w) => tf.sum(tf.square(run(w).stages)))(tf.tensor1d(weights));
      return [stages, state, gradient].flatMap((tensor) => [...tensor.shape, ...tensor.dataSync()]);
    });
    expect(op).toEqual(graph.map((value) => expect.closeTo(value, 4)));
  });

  test('is refused with the wrong number of weights', () => {
    const stored = denseNetworkSchema.encode({ kind: 'dense', architecture, weights });
    expect(denseNetworkSchema.parse(stored).weights).toEqual(weights);
    expect(() => denseNetworkSchema.parse({ ...stored, architecture: { ...architecture, units: 6 } })).toThrow(
      /number of weights/,
    );
  });
});
