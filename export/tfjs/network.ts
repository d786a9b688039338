import type { FloatNetwork } from '../../model/network/network.js';
import { type Dense, once, type RowOps, unrollNetwork } from '../graph/unrolled.js';
import { transposed } from '../trace/node.js';
import { TfjsGraph } from './graph.js';

/** The first dimension of every tensor counts streams, and is left open. */
export function networkTfjs(network: FloatNetwork): TfjsGraph {
  const graph = new TfjsGraph();
  const node = graph.node.bind(graph);
  const scalar = once((value: number) => graph.constant(Float32Array.of(value), []));
  const axis = graph.integers([1], []);
  const denseWeights = once(({ name, kernel, bias }: Dense): [string, string] => {
    const [outputs, inputs] = [bias.length, kernel.length / bias.length];
    return [
      graph.constant(transposed(kernel, outputs), [inputs, outputs], name),
      graph.constant(bias, [outputs], `${name}/bias`),
    ];
  });

  const ops: RowOps<string> = {
    input: (name, width) => graph.input(name, [-1, width]),
    output: (name, x, row) => graph.output(name, x, [-1, ...row]),
    dense: (x, layer) => graph.dense(x, ...denseWeights(layer)),
    add: (a, b) => node('AddV2', [a, b]),
    multiply: (a, b) => node('Mul', [a, b]),
    scale: (x, factor) => ops.multiply(x, scalar(factor)),
    blend: (from, to, share) =>
      ops.add(from, ops.multiply(node('Sub', [to, from]), typeof share === 'number' ? scalar(share) : share)),
    clip: (x, limit) => node('Maximum', [node('Minimum', [x, scalar(limit)]), scalar(-limit)]),
    sigmoid: (x) => node('Sigmoid', [x]),
    tanh: (x) => node('Tanh', [x]),
    concat: (parts) => graph.concat(parts, axis),
    split(x, parts) {
      const name = node('Split', [axis, x], { num_split: { i: String(parts) } });
      return Array.from({ length: parts }, (_, i) => `${name}:${i}`);
    },
  };
  unrollNetwork(ops, network);
  return graph;
}
