import {
  CELL_STEP,
  dequantize,
  NLM_SIGNALS,
  rowFactors,
  signalSteps,
  stageStep,
} from '../../model/integer/dequantize.js';
import { type IntegerMatrix, type IntegerNetwork, toInt16 } from '../../model/integer/format.js';
import { weightLayout } from '../../model/network/architecture.js';
import { type Dense, once, type RowOps, unrollNetwork } from '../graph/unrolled.js';
import { integers, like, type OperatorName, type Scalar, type TfliteGraph, type TfliteTensor } from './model.js';

const FULL_SCALE = 2 ** 15;

/** Stride 1 and no padding. CMSIS-NN takes a scale a row for int16 in a convolution, but not in FULLY_CONNECTED. */
const POINTWISE: Scalar[] = [{ byte: 1 }, { int: 1 }, { int: 1 }];
/** No fused activation, and scales that need not be powers of two. */
const ANY_SCALES: Scalar[] = [{ byte: 0 }, { byte: 0 }];

/** An activation, with the largest magnitude that can occur in it. */
type Bounded = TfliteTensor & { bound?: number };

const boundOf = ({ bound = 0 }: Bounded): number => bound;
const stepOf = ({ scales = [] }: TfliteTensor): number => scales[0];

/** An int16 tensor whose range is the next power of two from `bound`, so that it cannot saturate. */
export function activation(width: number, bound: number): Bounded {
  const range = 2 ** Math.max(-8, Math.ceil(Math.log2(bound)));
  return { type: 'int16', shape: [1, 1, 1, width], scales: [range / FULL_SCALE], bound };
}

const scalar = (value: number, step: number): TfliteTensor => ({
  type: 'int16',
  shape: [1, 1, 1, 1],
  scales: [step],
  data: Int16Array.of(value),
});

/** By kernel name: the stored matrix, and the value of one step of its result. */
function storedMatrices({ architecture, nlms }: IntegerNetwork): Record<string, [IntegerMatrix, number]> {
  const entries = weightLayout(architecture).nlms.flatMap(({ grus, outputKernel }, index) => [
    [outputKernel.name, [nlms[index].output, stageStep(architecture)]],
    ...grus.flatMap(({ inputKernel, recurrentKernel }, layer) => [
      [inputKernel.name, [nlms[index].grus[layer].input, CELL_STEP]],
      [recurrentKernel.name, [nlms[index].grus[layer].recurrent, CELL_STEP]],
    ]),
  ]);
  return Object.fromEntries(entries);
}

/**
 * One sample of the quantized network in TFLite's 16x8 scheme: its own int8 weights, and int16 between every two ops.
 * Takes and gives the tensors of `networkInterface`, as `activation`s.
 */
export function addIntegerSample(
  graph: TfliteGraph,
  network: IntegerNetwork,
  inputs: Record<string, TfliteTensor>,
): Record<string, TfliteTensor> {
  const outputs: Record<string, TfliteTensor> = {};
  const matrices = storedMatrices(network);
  const steps = signalSteps(
    network.architecture,
    network.nlms.map(({ rangeBits }) => rangeBits),
  );

  const each = (name: OperatorName, bound: number, ...inputs: TfliteTensor[]): TfliteTensor =>
    graph.emit(name, inputs, activation(inputs[0].shape[3], bound), /ADD|SUB/.test(name) ? ANY_SCALES : []);
  const factorOf = once((factor: number) => scalar(Math.sign(factor), factor || 1));
  /** x × factor, saturated to ±bound. */
  const rescale = (x: TfliteTensor, factor: number, bound: number): TfliteTensor =>
    factor === 1 && stepOf(x) === stepOf(activation(1, bound)) ? x : each('MUL', bound, x, factorOf(factor));

  // Every dense layer reads steps of CELL_STEP: cells have them, and `level` gives them to the signals.
  const denseWeights = once(({ kernel, bias, source }: Dense) => {
    const [matrix, resultStep] = matrices[source.name];
    const [rows, columns] = [bias.length, kernel.length / bias.length];
    const data = matrix.weights.subarray(source.firstRow * columns, (source.firstRow + rows) * columns);
    const factors = rowFactors(matrix).slice(source.firstRow, source.firstRow + rows);
    const scales = factors.map((factor) => (factor * resultStep) / CELL_STEP);
    const biasScales = scales.map((scale) => scale * CELL_STEP);
    const biases = BigInt64Array.from(biasScales, (scale, row) => BigInt(Math.round(bias[row] / scale)));
    const reach = (scale: number, row: number): number =>
      data
        .subarray(row * columns, (row + 1) * columns)
        .reduce((sum, w) => sum + Math.abs(w) * scale, Math.abs(bias[row]));
    const tensors: TfliteTensor[] = [
      { type: 'int8', shape: [rows, 1, 1, columns], scales, data },
      { type: 'int64', shape: [rows], scales: biasScales, data: biases },
    ];
    return { tensors, bound: Math.max(...scales.map(reach)) };
  });

  const ops: RowOps<TfliteTensor> = {
    input: (name) => inputs[name],
    output(name, x) {
      outputs[name] = name === 'next_feedback' ? rescale(x, 1, boundOf(inputs.feedback)) : x;
    },
    split(x, count) {
      if (count === 1) return [x];
      const parts = Array.from({ length: count }, () => like(x, x.shape.with(3, x.shape[3] / count)));
      graph.operators.push({
        name: 'SPLIT',
        inputs: [integers([3], []), x],
        outputs: parts,
        options: [{ int: count }],
      });
      return [...parts];
    },
    concat(parts) {
      const bound = Math.max(...parts.map(boundOf));
      return Object.assign(graph.concat(parts.map((part) => rescale(part, 1, bound))), { bound });
    },
    level: (signals, nlm) =>
      signals.map((signal, i) => {
        const step = steps[NLM_SIGNALS[nlm][i]];
        return each('MUL', 1, signal, factorOf(step && CELL_STEP / step));
      }),
    dense(x, layer) {
      const { tensors, bound } = denseWeights(layer);
      return graph.emit('CONV_2D', [x, ...tensors], activation(layer.bias.length, bound), POINTWISE);
    },
    add: (a, b) => each('ADD', boundOf(a) + boundOf(b), a, b),
    multiply: (a, b) => each('MUL', boundOf(a) * boundOf(b), a, b),
    scale: (x, factor) => rescale(x, factor, boundOf(x) * factor),
    blend(from, to, share) {
      const gap = each('SUB', boundOf(from) + boundOf(to), to, from);
      const move = typeof share === 'number' ? ops.scale(gap, share) : ops.multiply(gap, share);
      return each('ADD', Math.max(boundOf(from), boundOf(to)), from, move);
    },
    clip(x, limit) {
      const level = toInt16(limit / stepOf(x) / FULL_SCALE);
      const below = graph.emit('MINIMUM', [x, scalar(level, stepOf(x))], like(x));
      const clipped: Bounded = { ...like(x), bound: Math.min(limit, boundOf(x)) };
      return graph.emit('MAXIMUM', [below, scalar(-level, stepOf(x))], clipped);
    },
    sigmoid: (x) => each('LOGISTIC', 1, x),
    tanh: (x) => each('TANH', 1, x),
  };
  unrollNetwork(ops, dequantize(network), 1);
  return outputs;
}
