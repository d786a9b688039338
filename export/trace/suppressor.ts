import { inputSize, suppressorStateSize } from '../../model/suppressor/architecture.js';
import { suppressorStep } from '../../model/suppressor/graph.js';
import type { Suppressor } from '../../model/suppressor/suppressor.js';
import { tf } from '../../model/tf.js';
import { Builder } from './builder.js';
import type { Traced } from './node.js';
import { openTracer, trace } from './trace.js';

/** One frame of the suppressor's network, with the tensors of `suppressorInterface`. */
export async function traceSuppressor({ architecture, weights }: Suppressor): Promise<Traced> {
  await openTracer();
  const b = new Builder();
  const inputs = [
    b.input('features', [1, inputSize(architecture)]),
    b.input('state', [1, suppressorStateSize(architecture)]),
  ];
  const [outputs, next_state] = trace(b, inputs, (tensors) => {
    const [features, state] = tensors.map((x) => tf.reshape<tf.Rank.R1>(x, [-1]));
    const next = suppressorStep(architecture, tf.tensor1d(weights), state, features);
    return [next.output, next.state];
  }).map((x) => b.row(x));
  return { inputs, outputs: { outputs, next_state } };
}
