import { inOrder, type Node, type Op, type Traced } from '../trace/node.js';
import { integers, type OperatorName, TfliteGraph, type TfliteTensor } from './model.js';

const PLAIN = {
  ...{ add: 'ADD', sub: 'SUB', mul: 'MUL', div: 'DIV', min: 'MINIMUM', max: 'MAXIMUM', greater: 'GREATER' },
  ...{ abs: 'ABS', sqrt: 'SQRT', rsqrt: 'RSQRT', exp: 'EXP', log: 'LOG', sigmoid: 'LOGISTIC', tanh: 'TANH' },
  ...{ floor: 'FLOOR', toFloat: 'CAST', select: 'SELECT_V2', matMul: 'FULLY_CONNECTED' },
} as Record<Op, OperatorName>;

function emit(graph: TfliteGraph, { op, shape, at }: Node, inputs: TfliteTensor[]): TfliteTensor {
  const [x] = inputs;
  const output: TfliteTensor = { type: op === 'greater' ? 'bool' : 'float32', shape };
  switch (op) {
    case 'sum':
      return graph.emit('SUM', [x, integers(at)], output);
    case 'largest':
      return graph.emit('REDUCE_MAX', [x, integers(at)], output);
    case 'transpose':
      return graph.emit('TRANSPOSE', [x, integers(at)], output);
    case 'reshape':
      return graph.reshape(x, shape);
    case 'concat':
      return graph.concat(inputs, at[0]);
    case 'slice':
      return graph.slice(x, at, shape);
    default:
      return graph.emit(PLAIN[op as Op], inputs, output);
  }
}

/** A graph in floats. */
export function lowerToTflite({ inputs, outputs }: Traced): TfliteGraph {
  const graph = new TfliteGraph();
  const tensors = new Map(inputs.map((x) => [x, graph.input({ name: x.name, type: 'float32', shape: x.shape })]));
  const tensorOf = (node: Node): TfliteTensor => tensors.get(node) as TfliteTensor;
  for (const node of inOrder(Object.values(outputs))) {
    const { op, shape, data } = node;
    if (data) tensors.set(node, { type: 'float32', shape, data });
    else if (op !== 'input') tensors.set(node, emit(graph, node, node.inputs.map(tensorOf)));
  }
  for (const [name, node] of Object.entries(outputs)) graph.output(name, tensorOf(node));
  return graph;
}
