import { zip } from 'd3-array';
import type { Builder } from './builder.js';
import { BINARY, type Binary, type Node, type Reduction, type Unary } from './node.js';

/** A lane, and up to three axes of the plain graph. */
const RANK = 4;

export const padded = (shape: number[]): number[] => [...Array<number>(RANK - shape.length).fill(1), ...shape];

const keyOf = ([a, b]: Node[]): string => `${a.id} ${b.id}`;
const outline = ({ op, shape, at, inputs }: Node): string =>
  `${op} ${shape} ${at} ${inputs.map((x) => `[${x.shape}]`)}`;

/** From the twins back towards the inputs: the ops that are alike, and of which neither waits for the other. */
function findPairs(twins: Node[][][], isGiven: (node: Node) => boolean): Map<Node, Node[]> {
  const pairs = new Map<Node, Node[]>();
  const waitsFor = (node: Node, other: Node): boolean => {
    const needed = new Set([node]);
    for (const x of needed) {
      if (!isGiven(x)) for (const input of (pairs.get(x) ?? [x]).flatMap(({ inputs }) => inputs)) needed.add(input);
    }
    return needed.has(other);
  };
  for (const list of twins) {
    const candidates = new Map(list.filter(({ length }) => length === 2).map((pair) => [keyOf(pair), pair]));
    for (const pair of candidates.values()) {
      const [a, b] = pair;
      if (a === b || pair.some((x) => isGiven(x) || pairs.has(x)) || outline(a) !== outline(b)) continue;
      if (!waitsFor(a, b) && !waitsFor(b, a)) pairs.set(a, pair).set(b, pair);
      for (const inputs of zip(a.inputs, b.inputs)) candidates.set(keyOf(inputs), inputs);
    }
  }
  return pairs;
}

/** The same op on inputs of RANK axes, of which the first counts `lanes`. */
function remake(b: Builder, node: Node, inputs: Node[], lanes: number): Node {
  const [x] = inputs;
  const shape = lanes > 1 ? padded(node.shape).with(0, lanes) : padded(node.shape);
  const axes = node.at.map((axis) => axis + RANK - node.inputs[0].shape.length);
  switch (node.op) {
    case 'reshape':
      return b.reshape(x, shape);
    case 'slice':
      return b.slice(x, [...Array<number>(RANK - node.at.length).fill(0), ...node.at], shape);
    case 'concat':
      return b.concat(
        inputs.map((part) => (part.shape[0] < lanes ? b.concat([part, part]) : part)),
        axes[0],
      );
    case 'transpose':
      return b.transpose(x, [...Array(RANK - axes.length).keys(), ...axes]);
    case 'sum':
    case 'largest':
      return b.reduce(node.op as Reduction, x, axes);
    case 'matMul':
      return b.matMul(x, inputs[1], ...inputs.slice(2));
    case 'select':
      return b.select(x, inputs[1], inputs[2]);
    default:
      return BINARY.includes(node.op as Binary)
        ? b.binary(node.op as Binary, x, inputs[1])
        : b.unary(node.op as Unary, x);
  }
}

/**
 * Rebuilds the nodes from id `first` on with fewer ops. Two nodes that the same code made, such as those of the two
 * branches, become one with a lane for each; the first list of `twins` has the first choice. And as every tensor gets
 * RANK axes, the reshapes that only added or dropped an axis go.
 */
export function pairUp(b: Builder, results: Node[], first: number, ...twins: Node[][][]): Node[] {
  const isGiven = (node: Node): boolean => node.id < first || node.inputs.length === 0;
  const pairs = findPairs(twins, isGiven);
  const made = new Map<Node, Node>();
  /** One node, or two in lanes. */
  const build = (group: Node[]): Node => {
    const [node] = group;
    if (!made.has(node)) {
      const inputs = node.inputs.map((_, i) =>
        b.concat([...new Set(group.map(({ inputs }) => inputs[i]))].map(single)),
      );
      made.set(node, remake(b, node, inputs, group.length));
    }
    return made.get(node) as Node;
  };
  const single = (node: Node): Node => {
    if (isGiven(node)) return b.reshape(node, padded(node.shape));
    const pair = pairs.get(node);
    return pair ? b.slice(build(pair), [pair.indexOf(node), 0, 0, 0], padded(node.shape)) : build([node]);
  };
  return results.map((node) => b.reshape(single(node), node.shape));
}
