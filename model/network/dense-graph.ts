import { tf } from '../tf.js';
import { type DenseArchitecture, denseLayers } from './dense.js';
import type { NetworkInputs, NetworkOutputs } from './graph.js';
import { STAGES } from './stages.js';

/** The dense network in ordinary tfjs ops, a window at a time. Its state is the last `memory` rows of the far end. */
export function denseGraph(architecture: DenseArchitecture, { weights, farEnd, state }: NetworkInputs): NetworkOutputs {
  const { memory, inputScale } = architecture;
  const [samples, batch] = farEnd.shape;
  const history = tf.concat([state, farEnd]);
  const scaled = tf.mul(history, inputScale);
  const lagged = (lag: number): tf.Tensor => tf.reshape(tf.slice(scaled, memory - lag, samples), [1, -1]);
  const shapes = denseLayers(architecture);
  const matrices = tf.split(
    weights,
    shapes.map(([rows, columns]) => rows * columns),
  );
  // A row of ones carries the biases: the CPU backend is many times slower at an addition that broadcasts.
  const ones = tf.ones([1, samples * batch]);
  let x = tf.concat(Array.from({ length: memory }, (_, lag) => lagged(lag)));
  for (const [layer, shape] of shapes.entries()) {
    x = tf.matMul(tf.reshape(matrices[layer], shape), tf.concat([x, ones]));
    if (layer < shapes.length - 1) x = tf.tanh(x);
  }
  const distorted = tf.add(farEnd, tf.reshape(tf.mul(x, 1 / inputScale), farEnd.shape));
  const stages = tf.concat([...Array<tf.Tensor>(STAGES - 1).fill(farEnd), distorted], 1);
  return { stages: tf.reshape(stages, [samples, STAGES, batch]), state: tf.slice(history, samples) };
}
