import { inOrder, type Node, type Traced } from '../trace/node.js';
import { TfjsGraph } from './graph.js';

/** The suppressor's network needs no more than these. */
const PLAIN: Record<string, string> = {
  add: 'AddV2',
  sub: 'Sub',
  mul: 'Mul',
  max: 'Maximum',
  sigmoid: 'Sigmoid',
  tanh: 'Tanh',
};

function emit(graph: TfjsGraph, { op, name, shape, at, data }: Node, inputs: string[]): string {
  const [x] = inputs;
  if (data) return graph.constant(data, shape);
  switch (op) {
    case 'input':
      return graph.input(name as string, shape);
    case 'matMul': {
      const product = graph.node('MatMul', inputs.slice(0, 2));
      return inputs.length > 2 ? graph.node('AddV2', [product, inputs[2]]) : product;
    }
    case 'reshape':
      return graph.node('Reshape', [x, graph.integers(shape)]);
    case 'concat':
      return graph.concat(inputs, graph.integers(at, []));
    case 'slice':
      return graph.node('Slice', [x, graph.integers(at), graph.integers(shape)]);
    default:
      if (!PLAIN[op]) throw new Error(`The op ${op} needs a line in export/tfjs/lower.ts.`);
      return graph.node(PLAIN[op], inputs);
  }
}

export function lowerToTfjs({ outputs }: Traced): TfjsGraph {
  const graph = new TfjsGraph();
  const names = new Map<Node, string>();
  const nameOf = (node: Node): string => names.get(node) as string;
  for (const node of inOrder(Object.values(outputs))) names.set(node, emit(graph, node, node.inputs.map(nameOf)));
  for (const [name, node] of Object.entries(outputs)) graph.output(name, nameOf(node), node.shape);
  return graph;
}
