import { group } from 'd3-array';
import { TensorProto_DataType as DataType } from 'onnx-buf';
import { inOrder, type Node, type Op, type Traced } from '../trace/node.js';
import type { OnnxGraph } from './graph.js';

const PLAIN = {
  ...{ add: 'Add', sub: 'Sub', mul: 'Mul', div: 'Div', min: 'Min', max: 'Max' },
  ...{ abs: 'Abs', sqrt: 'Sqrt', exp: 'Exp', log: 'Log', sigmoid: 'Sigmoid', tanh: 'Tanh', floor: 'Floor' },
};

function emit(graph: OnnxGraph, { op, shape, at }: Node & { op: Op }, inputs: string[]): string {
  const [x] = inputs;
  switch (op) {
    case 'rsqrt':
      return graph.op('Reciprocal', graph.op('Sqrt', x));
    case 'greater':
      return graph.node('Cast', [graph.op('Greater', ...inputs)], 1, { to: DataType.FLOAT })[0];
    case 'select':
      return graph.op('Where', graph.node('Cast', [x], 1, { to: DataType.BOOL })[0], ...inputs.slice(1));
    case 'sum':
      return graph.node('ReduceSum', [x, graph.integers(at)], 1)[0];
    case 'largest':
      return graph.node('ReduceMax', inputs, 1, { axes: at })[0];
    case 'matMul':
      return inputs.slice(2).reduce((sum, bias) => graph.op('Add', sum, bias), graph.op('MatMul', x, inputs[1]));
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

/** The only axis along which a node is cut from its input, or -1. */
function cutAxis({ op, shape, inputs: [whole] }: Node): number {
  const axes = op === 'slice' ? [...shape.keys()].filter((axis) => shape[axis] < whole.shape[axis]) : [];
  return axes.length === 1 ? axes[0] : -1;
}

/** For each slice that does so with others, all that cut a tensor up between them. One Split is cheaper than they are. */
function findSplits(nodes: Node[]): Map<Node, Node[]> {
  const splits = new Map<Node, Node[]>();
  const cuts = nodes.filter((node) => cutAxis(node) >= 0);
  for (const slices of group(cuts, (node) => `${node.inputs[0].id} ${cutAxis(node)}`).values()) {
    const axis = cutAxis(slices[0]);
    const pieces: Node[] = [];
    let end = 0;
    for (const slice of slices.sort((a, b) => a.at[axis] - b.at[axis] || a.shape[axis] - b.shape[axis])) {
      if (slice.at[axis] !== end) continue;
      pieces.push(slice);
      end += slice.shape[axis];
    }
    if (end === slices[0].inputs[0].shape[axis]) for (const piece of pieces) splits.set(piece, pieces);
  }
  return splits;
}

/** Adds what `results` need to an ONNX graph that has their inputs already, and returns their names. */
export function lowerToOnnx(graph: OnnxGraph, results: Node[]): string[] {
  const nodes = inOrder(results);
  const [names, splits] = [new Map<Node, string>(), findSplits(nodes)];
  const nameOf = (node: Node): string => names.get(node) as string;
  for (const node of nodes) {
    const [pieces, axis] = [splits.get(node), cutAxis(node)];
    if (names.has(node)) continue;
    if (pieces) {
      const parts = graph.split(
        axis,
        nameOf(node.inputs[0]),
        pieces.map(({ shape }) => shape[axis]),
      );
      for (const [i, piece] of pieces.entries()) names.set(piece, parts[i]);
    } else if (node.data) names.set(node, graph.floats(node.data, node.shape));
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
