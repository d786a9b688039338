import { inOrder, type Node, type Op, type Traced } from '../trace/node.js';
import type { OnnxGraph } from './graph.js';

const FLOAT = 1;
const PLAIN = {
  ...{ add: 'Add', sub: 'Sub', mul: 'Mul', div: 'Div', min: 'Min', max: 'Max', greater: 'Greater', select: 'Where' },
  ...{ abs: 'Abs', sqrt: 'Sqrt', exp: 'Exp', log: 'Log', sigmoid: 'Sigmoid', tanh: 'Tanh', floor: 'Floor' },
};

function emit(graph: OnnxGraph, { op, shape, at }: Node & { op: Op }, inputs: string[]): string {
  const [x] = inputs;
  switch (op) {
    case 'rsqrt':
      return graph.op('Reciprocal', graph.op('Sqrt', x));
    case 'toFloat':
      return graph.node('Cast', inputs, 1, { to: FLOAT })[0];
    case 'sum':
      return graph.node('ReduceSum', [x, graph.integers(at)], 1, { keepdims: 0 })[0];
    case 'largest':
      return graph.node('ReduceMax', inputs, 1, { axes: at, keepdims: 0 })[0];
    case 'matMul':
      return graph.node('Gemm', inputs, 1, { transB: 1 })[0];
    case 'transpose':
      return graph.node('Transpose', inputs, 1, { perm: at })[0];
    case 'reshape':
      return graph.reshape(x, shape);
    case 'concat':
      return graph.concat(at[0], ...inputs);
    case 'slice':
      return graph.op('Slice', x, graph.integers(at), graph.integers(at.map((start, axis) => start + shape[axis])));
    default:
      return graph.op(PLAIN[op], ...inputs);
  }
}

/** Adds what `results` need to an ONNX graph that has their inputs already, and returns their names. */
export function lowerToOnnx(graph: OnnxGraph, results: Node[]): string[] {
  const names = new Map<Node, string>();
  const nameOf = (node: Node): string => names.get(node) as string;
  for (const node of inOrder(results)) {
    if (node.data) names.set(node, graph.floats(node.data, node.shape));
    else if (node.op === 'input') names.set(node, node.name as string);
    else names.set(node, emit(graph, node as Node & { op: Op }, node.inputs.map(nameOf)));
  }
  return results.map(nameOf);
}

/** The bytes of a model file. */
export function encodeOnnx(graph: OnnxGraph, { inputs, outputs }: Traced): Uint8Array {
  for (const { name, shape } of inputs) graph.input(name as string, shape);
  const values = lowerToOnnx(graph, Object.values(outputs));
  for (const [i, [name, { shape }]] of Object.entries(outputs).entries()) graph.output(name, values[i], shape);
  return graph.encode();
}
