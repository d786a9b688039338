import { tf } from '../../model/tf.js';
import type { OnnxGraph } from './graph.js';

/** One call of a tfjs kernel, with its inputs already named in the ONNX graph. */
interface Call {
  inputs: string[];
  attributes: tf.NamedAttrMap;
  inputShapes: number[][];
  outputShapes: number[][];
}
type Translation = (graph: OnnxGraph, call: Call) => string | string[];

const plain =
  (opType: string): Translation =>
  (graph, { inputs }) =>
    graph.op(opType, ...inputs);

/** The axes of a reduction, which tfjs may leave out or count from the end. */
const axesOf = ({ attributes, inputShapes }: Call): number[] =>
  tf.util.parseAxisParam(attributes.axis as number, inputShapes[0]);

const TRANSLATIONS: Record<string, Translation> = {
  Add: plain('Add'),
  Sub: plain('Sub'),
  Multiply: plain('Mul'),
  RealDiv: plain('Div'),
  Minimum: plain('Min'),
  Maximum: plain('Max'),
  Square: (graph, { inputs: [x] }) => graph.op('Mul', x, x),
  Rsqrt: (graph, { inputs: [x] }) => graph.op('Reciprocal', graph.op('Sqrt', x)),
  ClipByValue: (graph, { inputs: [x], attributes }) =>
    graph.op('Clip', x, attributes.clipValueMin as number, attributes.clipValueMax as number),
  Sum: (graph, call) =>
    graph.node('ReduceSum', [call.inputs[0], graph.integers(axesOf(call))], 1, {
      keepdims: Number(call.attributes.keepDims),
    }),
  Mean: (graph, call) =>
    graph.node('ReduceMean', call.inputs, 1, { axes: axesOf(call), keepdims: Number(call.attributes.keepDims) }),
  BatchMatMul(graph, { inputs, attributes, inputShapes }) {
    const isTransposed = [attributes.transposeA, attributes.transposeB];
    const transposed = (x: string, shape: number[]): string => {
      const axes = [...shape.keys()];
      return graph.node('Transpose', [x], 1, { perm: [...axes.slice(0, -2), ...axes.slice(-2).reverse()] })[0];
    };
    return graph.op('MatMul', ...inputs.map((x, i) => (isTransposed[i] ? transposed(x, inputShapes[i]) : x)));
  },
  Transpose: (graph, { inputs, attributes }) =>
    graph.node('Transpose', inputs, 1, { perm: attributes.perm as number[] }),
  Reshape: (graph, { inputs: [x], outputShapes }) => graph.reshape(x, outputShapes[0]),
  Concat: (graph, { inputs, attributes }) => graph.concat(attributes.axis as number, ...inputs),
  Pack(graph, { inputs, attributes }) {
    const axis = attributes.axis as number;
    return graph.concat(axis, ...inputs.map((x) => graph.op('Unsqueeze', x, graph.integers([axis]))));
  },
  SplitV(graph, call) {
    const [axis] = axesOf(call);
    return graph.split(
      axis,
      call.inputs[0],
      call.outputShapes.map((shape) => shape[axis]),
    );
  },
  Slice(graph, { inputs: [x], attributes, outputShapes: [shape] }) {
    const starts = shape.map((_, axis) => [attributes.begin as number].flat()[axis] ?? 0);
    return graph.op(
      'Slice',
      x,
      graph.integers(starts),
      graph.integers(starts.map((start, axis) => start + shape[axis])),
    );
  },
};

/**
 * Runs `compute`, and adds each tfjs op that depends on a tensor in `names` to an ONNX graph. Every other tensor
 * becomes a constant. Returns the ONNX names of the results.
 */
export function trace(graph: OnnxGraph, names: Map<tf.Tensor, string>, compute: () => tf.Tensor[]): string[] {
  const nameOf = (tensor: tf.Tensor): string => names.get(tensor) ?? graph.floats(tensor.dataSync(), tensor.shape);
  const engine = tf.engine();
  const runKernel = engine.runKernel;
  engine.runKernel = <T extends tf.Tensor | tf.Tensor[]>(
    kernel: string,
    named: tf.NamedTensorMap,
    attributes = {},
  ): T => {
    const result = runKernel.call(engine, kernel, named, attributes) as T;
    const inputs = Object.values(named);
    if (!inputs.some((tensor) => names.has(tensor))) return result;
    if (!TRANSLATIONS[kernel]) throw new Error(`The tfjs op ${kernel} has no translation to ONNX.`);
    const outputs = [result].flat() as tf.Tensor[];
    const [inputShapes, outputShapes] = [inputs, outputs].map((tensors) => tensors.map(({ shape }) => shape));
    const translated = TRANSLATIONS[kernel](graph, {
      inputs: inputs.map(nameOf),
      attributes,
      inputShapes,
      outputShapes,
    });
    for (const [i, name] of [translated].flat().entries()) names.set(outputs[i], name);
    return result;
  };
  try {
    return compute().map(nameOf);
  } finally {
    engine.runKernel = runKernel;
  }
}
