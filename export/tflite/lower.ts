import { inOrder, type Node, type Op, type Traced, transposed } from '../trace/node.js';
import { integers, type OperatorName, TfliteGraph, type TfliteTensor } from './model.js';

const PLAIN = {
  ...{ add: 'ADD', sub: 'SUB', mul: 'MUL', div: 'DIV', min: 'MINIMUM', max: 'MAXIMUM', floor: 'FLOOR' },
  ...{ abs: 'ABS', sqrt: 'SQRT', rsqrt: 'RSQRT', exp: 'EXP', log: 'LOG', sigmoid: 'LOGISTIC', tanh: 'TANH' },
} as Record<Op, OperatorName>;
const KEEP_AXES = { byte: 1 };

const floats = (shape: number[], data?: Float32Array): TfliteTensor => ({ type: 'float32', shape, data });

/** FULLY_CONNECTED's kernel has a row for each result. */
const kernelOf = ({ shape, data }: TfliteTensor): TfliteTensor =>
  floats(shape.toReversed(), transposed(data as Float32Array, shape[0]));

/** XNNPACK has no booleans, and each op that it refuses cuts the graph into pieces. So flags are made by arithmetic. */
function emit(graph: TfliteGraph, { op, shape, at }: Node, inputs: TfliteTensor[]): TfliteTensor {
  const [x, y] = inputs;
  const output = floats(shape);
  const each = (name: OperatorName, ...operands: (TfliteTensor | number)[]): TfliteTensor =>
    graph.emit(
      name,
      operands.map((a) => (typeof a === 'number' ? floats([1], Float32Array.of(a)) : a)),
      floats(shape),
    );
  switch (op) {
    case 'greater':
      return each('CEIL', each('MINIMUM', each('MAXIMUM', each('SUB', x, y), 0), 1));
    case 'select':
      return each('ADD', each('MUL', x, y), each('SUB', inputs[2], each('MUL', x, inputs[2])));
    case 'sum':
      return graph.emit('SUM', [x, integers(at)], output, [KEEP_AXES]);
    case 'largest':
      return graph.emit('REDUCE_MAX', [x, integers(at)], output, [KEEP_AXES]);
    case 'matMul':
      if (!y.data || y.shape.length > 2) return graph.emit('BATCH_MATMUL', inputs, output);
      return graph.emit(
        'FULLY_CONNECTED',
        inputs.with(1, kernelOf(y)),
        output,
        shape.length > 2 ? [undefined, undefined, KEEP_AXES] : [],
      );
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
    if (data) tensors.set(node, floats(shape, data));
    else if (op !== 'input') tensors.set(node, emit(graph, node, node.inputs.map(tensorOf)));
  }
  for (const [name, node] of Object.entries(outputs)) graph.output(name, tensorOf(node));
  return graph;
}
