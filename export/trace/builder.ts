import { createHash } from 'node:crypto';
import { sum } from 'd3-array';
import { tf } from '../../model/tf.js';
import { type Binary, type Node, type Reduction, sizeOf, transposed, type Unary } from './node.js';

/** A number stands for a scalar. */
type Operand = Node | number;

const same = (a: number[], b: number[]): boolean => `${a}` === `${b}`;
const isAll = ({ data }: Node, value: number): boolean => data?.every((x) => x === value) ?? false;
const isRowFor = ({ shape }: Node, x: Node): boolean =>
  sizeOf(shape) === shape.at(-1) && shape.at(-1) === x.shape.at(-1);
const IDENTITIES: Partial<Record<Binary, number>> = { add: 0, sub: 0, mul: 1, div: 1 };
const NARROW = 16;
const COMMUTES: Binary[] = ['add', 'mul', 'min', 'max'];

/**
 * Makes nodes, and no more than it must: a runtime pays about as much for starting an op as for a thousand sums.
 * What was made before is not made again, and values that are only moved about are fetched from where they came.
 */
export class Builder {
  private readonly made = new Map<string, Node>();

  /** Of the nodes so far, and so the id of the next. */
  get count(): number {
    return this.made.size;
  }

  input(name: string, shape: number[]): Node {
    return this.make('input', [], shape, [], { name });
  }

  constant(values: ArrayLike<number>, shape = [values.length]): Node {
    const data = Float32Array.from(values);
    return this.make('constant', [], shape, [], { data, name: createHash('sha1').update(data).digest('hex') });
  }

  unary(op: Unary, x: Node): Node {
    return this.make(op, [x], x.shape);
  }

  binary(op: Binary, first: Operand, second: Operand): Node {
    let [a, b] = [first, second].map((x) => (typeof x === 'number' ? this.constant([x], []) : x));
    if (COMMUTES.includes(op) && a.data) [a, b] = [b, a];
    const shape = tf.backend_util.assertAndGetBroadcastShape(a.shape, b.shape);
    if (op === 'mul' && isAll(b, 0)) return this.constant(new Float32Array(sizeOf(shape)), shape);
    if (isAll(b, IDENTITIES[op] ?? Number.NaN) && sizeOf(shape) === sizeOf(a.shape)) return this.reshape(a, shape);
    if (op === 'add' && a.op === 'matMul' && a.inputs.length === 2 && a.inputs[1].data && b.data && isRowFor(b, a)) {
      return this.matMul(a.inputs[0], a.inputs[1], b);
    }
    return this.make(op, [a, b], shape);
  }

  /** `a` where `flag` is 1, and `b` where it is 0. */
  select(flag: Node, a: Node, b: Node): Node {
    const shape = [a.shape, b.shape].reduce(tf.backend_util.assertAndGetBroadcastShape, flag.shape);
    return this.make('select', [flag, a, b], shape);
  }

  /** The axes are kept, with a length of 1. */
  reduce(op: Reduction, x: Node, axes: number[]): Node {
    const shape = x.shape.map((size, axis) => (axes.includes(axis) ? 1 : size));
    return same(shape, x.shape) ? x : this.make(op, [x], shape, axes);
  }

  /** a b + bias, over the last two axes. */
  matMul(a: Node, b: Node, ...bias: Node[]): Node {
    const batch = tf.backend_util.assertAndGetBroadcastShape(a.shape.slice(0, -2), b.shape.slice(0, -2));
    const shape = [...batch, a.shape[a.shape.length - 2], b.shape[b.shape.length - 1]];
    const kernel = b.data && sizeOf(b.shape.slice(0, -2)) === 1 ? this.reshape(b, b.shape.slice(-2)) : b;
    return this.make('matMul', [a, kernel, ...bias.map((row) => this.reshape(row, shape.slice(-1)))], shape);
  }

  transpose(x: Node, order = [1, 0]): Node {
    const shape = order.map((axis) => x.shape[axis]);
    const long = order.filter((axis) => x.shape[axis] > 1);
    if (long.every((axis, i) => i === 0 || axis > long[i - 1])) return this.reshape(x, shape);
    if (x.data && shape.length === 2) return this.constant(transposed(x.data, x.shape[0]), shape);
    return this.make('transpose', [x], shape, order);
  }

  reshape(x: Node, shape: number[]): Node {
    if (same(x.shape, shape)) return x;
    if (x.data) return this.constant(x.data, shape);
    return x.op === 'reshape' ? this.reshape(x.inputs[0], shape) : this.make('reshape', [x], shape);
  }

  row(x: Node): Node {
    return this.reshape(x, [1, sizeOf(x.shape)]);
  }

  concat(parts: Node[], axis = 0): Node {
    const flat = parts.flatMap((part) => (part.op === 'concat' && part.at[0] === axis ? part.inputs : [part]));
    if (flat.length === 1) return flat[0];
    const lengths = flat.map(({ shape }) => shape[axis]);
    const shape = flat[0].shape.with(axis, sum(lengths));
    if (axis === 0 && flat.every(({ data }) => data)) {
      const values = flat.flatMap(({ data = [] }) => [...data]);
      return this.constant(values, shape);
    }
    // Neighbouring pieces of one tensor that are put back together.
    const [whole, begin] = [flat[0].inputs[0], flat[0].at];
    const isInPlace = ({ op, inputs, at }: Node, i: number): boolean =>
      op === 'slice' && inputs[0] === whole && same(at, begin.with(axis, begin[axis] + sum(lengths.slice(0, i))));
    if (flat.every(isInPlace)) return this.slice(whole, begin, shape);
    return this.make('concat', flat, shape, [axis]);
  }

  slice(x: Node, begin: number[], shape: number[]): Node {
    if (same(x.shape, shape)) return x;
    if (x.op === 'slice') {
      return this.slice(
        x.inputs[0],
        begin.map((start, axis) => start + x.at[axis]),
        shape,
      );
    }
    if (x.op === 'concat') {
      const [axis] = x.at;
      let start = begin[axis];
      for (const part of x.inputs) {
        if (start >= 0 && start + shape[axis] <= part.shape[axis])
          return this.slice(part, begin.with(axis, start), shape);
        start -= part.shape[axis];
      }
    }
    // Runtimes copy a column value by value, which is several times slower than multiplying it out.
    const width = x.shape[x.shape.length - 1];
    if (same(x.shape.with(-1, 1), shape) && width <= NARROW && sizeOf(shape) > NARROW) {
      return this.matMul(x, this.constant(new Float32Array(width).with(begin[begin.length - 1], 1), [width, 1]));
    }
    return this.make('slice', [x], shape, begin);
  }

  /** Cuts a matrix into pieces of these widths. */
  split(x: Node, widths: number[]): Node[] {
    let end = 0;
    return widths.map((width) => {
      end += width;
      return this.slice(x, [0, end - width], [x.shape[0], width]);
    });
  }

  private make(op: Node['op'], inputs: Node[], shape: number[], at: number[] = [], more: Partial<Node> = {}): Node {
    const ids = inputs.map(({ id }) => id);
    const key = `${op} ${COMMUTES.includes(op as Binary) ? ids.sort() : ids} ${shape} ${at} ${more.name}`;
    const node = this.made.get(key) ?? { id: this.made.size, op, inputs, shape, at, ...more };
    this.made.set(key, node);
    return node;
  }
}
