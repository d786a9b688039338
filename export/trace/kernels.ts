import { tf } from '../../model/tf.js';
import type { Builder } from './builder.js';
import { type Binary, type Node, type Reduction, sizeOf, type Unary } from './node.js';

/** One call of a tfjs kernel. Booleans are held as 0 and 1. */
export interface Call {
  inputs: Node[];
  attributes: Record<string, unknown>;
  /** Of the results. */
  shapes: number[][];
}
/** A result's shape need only have the right size. */
type Translation = (b: Builder, call: Call) => Node | Node[];

const unary =
  (op: Unary): Translation =>
  (b, { inputs: [x] }) =>
    b.unary(op, x);
const binary =
  (op: Binary): Translation =>
  (b, { inputs: [x, y] }) =>
    b.binary(op, x, y);

/** tfjs may leave an axis out, or count it from the end. */
const axesOf = ({ attributes: { axis, reductionIndices }, inputs: [x] }: Call): number[] =>
  tf.util.parseAxisParam((axis ?? reductionIndices) as number, x.shape);
const reduce = (b: Builder, op: Reduction, call: Call, x = call.inputs[0]): Node => b.reduce(op, x, axesOf(call));
const negative = (b: Builder, x: Node): Node => b.binary('mul', x, -1);
const not = (b: Builder, x: Node): Node => b.binary('sub', 1, x);
const differ = (b: Builder, [x, y]: Node[]): Node => b.binary('greater', b.unary('abs', b.binary('sub', x, y)), 0);

/** Consecutive pieces along an axis. */
function pieces(b: Builder, call: Call, lengthOf: (shape: number[], axis: number) => number): Node[] {
  const [[x], [axis]] = [call.inputs, axesOf(call)];
  let start = 0;
  return call.shapes.map((shape) => {
    const begin = x.shape.map((_, i) => (i === axis ? start : 0));
    start += lengthOf(shape, axis);
    return b.slice(x, begin, x.shape.with(axis, lengthOf(shape, axis)));
  });
}

/** One line for each tfjs kernel that a plain graph may use. */
export const TRANSLATIONS: Record<string, Translation> = {
  Add: binary('add'),
  Sub: binary('sub'),
  Multiply: binary('mul'),
  RealDiv: binary('div'),
  Minimum: binary('min'),
  Maximum: binary('max'),
  Abs: unary('abs'),
  Sqrt: unary('sqrt'),
  Rsqrt: unary('rsqrt'),
  Exp: unary('exp'),
  Log: unary('log'),
  Sigmoid: unary('sigmoid'),
  Tanh: unary('tanh'),
  Floor: unary('floor'),
  Neg: (b, { inputs: [x] }) => negative(b, x),
  Square: (b, { inputs: [x] }) => b.binary('mul', x, x),
  Relu: (b, { inputs: [x] }) => b.binary('max', x, 0),
  ClipByValue: (b, { inputs: [x], attributes: { clipValueMin, clipValueMax } }) =>
    b.binary('min', b.binary('max', x, clipValueMin as number), clipValueMax as number),
  Mod: (b, { inputs: [x, y] }) => b.binary('sub', x, b.binary('mul', b.unary('floor', b.binary('div', x, y)), y)),

  Greater: (b, { inputs: [x, y] }) => b.binary('greater', x, y),
  Less: (b, { inputs: [x, y] }) => b.binary('greater', y, x),
  GreaterEqual: (b, { inputs: [x, y] }) => not(b, b.binary('greater', y, x)),
  LessEqual: (b, { inputs: [x, y] }) => not(b, b.binary('greater', x, y)),
  NotEqual: (b, { inputs }) => differ(b, inputs),
  Equal: (b, { inputs }) => not(b, differ(b, inputs)),
  LogicalAnd: binary('min'),
  LogicalOr: binary('max'),
  LogicalNot: (b, { inputs: [x] }) => not(b, x),
  Step: (b, { inputs: [x], attributes: { alpha } }) => b.binary('max', b.binary('greater', x, 0), alpha as number),
  Sign: (b, { inputs: [x] }) => b.binary('sub', b.binary('greater', x, 0), b.binary('greater', 0, x)),
  Select: (b, { inputs: [condition, x, y] }) => b.select(condition, x, y),
  Identity: (_, { inputs: [x] }) => x,
  Cast(b, { inputs: [x], attributes: { dtype } }) {
    if (dtype === 'int32') throw new Error('A graph that is exported cannot hold integers.');
    return dtype === 'bool' ? b.binary('greater', b.unary('abs', x), 0) : x;
  },

  Sum: (b, call) => reduce(b, 'sum', call),
  Mean: (b, call) => b.binary('mul', reduce(b, 'sum', call), sizeOf(call.shapes[0]) / sizeOf(call.inputs[0].shape)),
  Max: (b, call) => reduce(b, 'largest', call),
  Min: (b, call) => negative(b, reduce(b, 'largest', call, negative(b, call.inputs[0]))),
  BatchMatMul(b, { inputs: [x, y], attributes: { transposeA, transposeB } }) {
    if (x.shape.length + y.shape.length > 4) throw new Error('A graph that is exported can multiply only matrices.');
    return b.matMul(transposeA ? b.transpose(x) : x, transposeB ? b.transpose(y) : y);
  },

  Transpose: (b, { inputs: [x], attributes: { perm } }) => b.transpose(x, perm as number[]),
  Reshape: (_, { inputs: [x] }) => x,
  ExpandDims: (_, { inputs: [x] }) => x,
  Concat: (b, call) => b.concat(call.inputs, axesOf(call)[0]),
  Pack(b, { inputs, attributes, shapes: [shape] }) {
    const [axis] = tf.util.parseAxisParam(attributes.axis as number, shape);
    return b.concat(
      inputs.map((x) => b.reshape(x, shape.with(axis, 1))),
      axis,
    );
  },
  Tile: (b, { inputs: [x], shapes: [shape] }) =>
    shape.reduce((tiled, size, axis) => b.concat(Array(size / x.shape[axis]).fill(tiled), axis), x),
  SplitV: (b, call) => pieces(b, call, (shape, axis) => shape[axis]),
  Unpack: (b, call) => pieces(b, call, () => 1),
  Slice(b, { inputs: [x], attributes: { begin }, shapes: [shape] }) {
    const starts = shape.map((_, axis) => [begin as number].flat()[axis] ?? 0);
    return b.slice(x, starts, shape);
  },
};
