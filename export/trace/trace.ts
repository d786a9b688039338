import { tf } from '../../model/tf.js';
import type { Builder } from './builder.js';
import { TRANSLATIONS } from './kernels.js';
import type { Node } from './node.js';

/** Any backend will do, but left to itself tfjs would print while it chose one. */
export async function openTracer(): Promise<void> {
  if (!tf.getBackend()) await tf.setBackend('cpu');
}

/**
 * Runs a plain tfjs graph once, with a stand-in for each of `inputs`, and returns the nodes of its results. What does
 * not depend on the inputs is computed on the way, and becomes a constant.
 */
export function trace(builder: Builder, inputs: Node[], compute: (inputs: tf.Tensor[]) => tf.Tensor[]): Node[] {
  const nodes = new Map<tf.Tensor, Node>();
  const nodeOf = (tensor: tf.Tensor): Node => nodes.get(tensor) ?? builder.constant(tensor.dataSync(), tensor.shape);
  const engine = tf.engine();
  const runKernel = engine.runKernel;
  let depth = 0;
  const traced = (kernel: string, named: tf.NamedTensorMap, attributes = {}): tf.Tensor | tf.Tensor[] => {
    // A kernel may call others, which are its own affair.
    depth++;
    const result = runKernel.call(engine, kernel, named, attributes);
    const given = Object.values(named);
    if (--depth > 0 || !given.some((tensor) => nodes.has(tensor))) return result;
    if (!TRANSLATIONS[kernel]) throw new Error(`The tfjs op ${kernel} needs a line in export/trace/kernels.ts.`);
    const results = [result].flat();
    const shapes = results.map(({ shape }) => shape);
    const translated = TRANSLATIONS[kernel](builder, { inputs: given.map(nodeOf), attributes, shapes });
    for (const [i, node] of [translated].flat().entries()) nodes.set(results[i], builder.reshape(node, shapes[i]));
    return result;
  };
  let results: Node[] = [];
  tf.tidy(() => {
    const standIns = inputs.map(({ shape }) => tf.zeros(shape));
    for (const [i, tensor] of standIns.entries()) nodes.set(tensor, inputs[i]);
    engine.runKernel = traced as typeof runKernel;
    try {
      results = compute(standIns).map(nodeOf);
    } finally {
      engine.runKernel = runKernel;
    }
  });
  return results;
}
