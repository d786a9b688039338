import type { FloatNetwork } from '../../model/network/network.js';
import { type Dense, once, type RowOps, unrollNetwork } from '../graph/unrolled.js';
import type { OperatorName, TfliteGraph, TfliteTensor } from './flatbuffer.js';

const row = (width: number): TfliteTensor => ({ type: 'float32', shape: [1, width] });
const integers = (values: number[]): TfliteTensor => ({
  type: 'int32',
  shape: [values.length],
  data: Int32Array.from(values),
});
/** Older XNNPACK splits into and joins no more than this, and an op that it refuses cuts the graph into slow pieces. */
const MAX_PARTS = 4;
const AXIS: TfliteTensor = { type: 'int32', shape: [], data: Int32Array.of(1) };

/** Appends an operator with one output, and returns that. */
export function emit(
  graph: TfliteGraph,
  name: OperatorName,
  inputs: TfliteTensor[],
  output: TfliteTensor,
): TfliteTensor {
  graph.operators.push({ name, inputs, outputs: [output] });
  return output;
}

/** The ops that only move values, and so are the same for floats and for integers of one scale. */
export function movingOps(graph: TfliteGraph): Pick<RowOps<TfliteTensor>, 'input' | 'output' | 'concat' | 'split'> {
  const concat = (parts: TfliteTensor[]): TfliteTensor => {
    if (parts.length > MAX_PARTS) return concat([concat(parts.slice(0, MAX_PARTS)), ...parts.slice(MAX_PARTS)]);
    const width = parts.reduce((sum, { shape }) => sum + shape[1], 0);
    return emit(graph, 'CONCATENATION', parts, { ...parts[0], name: undefined, shape: [1, width] });
  };
  return {
    input(name, width) {
      const tensor = { ...row(width), name };
      graph.inputs.push(tensor);
      return tensor;
    },
    output(name, x, rowShape) {
      const shape = [1, ...rowShape];
      graph.outputs.push(emit(graph, 'RESHAPE', [x, integers(shape)], { name, type: 'float32', shape }));
    },
    concat,
    split(x, parts) {
      const shape = [1, x.shape[1] / parts];
      const outputs = Array.from({ length: parts }, () => ({ ...x, name: undefined, shape }));
      if (parts > MAX_PARTS) {
        return outputs.map((output, i) =>
          emit(graph, 'SLICE', [x, integers([0, i * shape[1]]), integers(shape)], output),
        );
      }
      graph.operators.push({ name: 'SPLIT', inputs: [AXIS, x], outputs });
      return [...outputs];
    },
  };
}

export function floatGraph(network: FloatNetwork): TfliteGraph {
  const graph: TfliteGraph = { inputs: [], outputs: [], operators: [] };
  const each = (name: OperatorName, ...inputs: TfliteTensor[]): TfliteTensor =>
    emit(graph, name, inputs, row(inputs[0].shape[1]));
  const scalar = once((value: number): TfliteTensor => ({ ...row(1), data: Float32Array.of(value) }));
  const denseWeights = once(({ name, kernel, bias }: Dense): TfliteTensor[] => [
    { name, type: 'float32', shape: [bias.length, kernel.length / bias.length], data: kernel },
    { name: `${name}/bias`, type: 'float32', shape: [bias.length], data: bias },
  ]);
  const ops: RowOps<TfliteTensor> = {
    ...movingOps(graph),
    dense: (x, layer) => emit(graph, 'FULLY_CONNECTED', [x, ...denseWeights(layer)], row(layer.bias.length)),
    add: (a, b) => each('ADD', a, b),
    multiply: (a, b) => each('MUL', a, b),
    scale: (x, factor) => each('MUL', x, scalar(factor)),
    blend: (from, to, share) =>
      each('ADD', from, each('MUL', each('SUB', to, from), typeof share === 'number' ? scalar(share) : share)),
    clip: (x, limit) => each('MAXIMUM', each('MINIMUM', x, scalar(limit)), scalar(-limit)),
    sigmoid: (x) => each('LOGISTIC', x),
    tanh: (x) => each('TANH', x),
  };
  unrollNetwork(ops, network);
  return graph;
}
