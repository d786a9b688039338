import type { IntegerLayer, IntegerSuppressorGru, QuantizedSuppressor } from '../../model/integer/suppressor-format.js';
import { INT8_STEPS } from '../../model/integer/suppressor-reference.js';
import { inputSize, suppressorStateSize } from '../../model/suppressor/architecture.js';
import { like, type OperatorName, type Scalar, TfliteGraph, type TfliteTensor } from './model.js';

const { feature, cell, tanhSum, sigmoidSum, share } = INT8_STEPS;
const RELU: Scalar[] = [{ byte: 1 }];

const int8 = (shape: number[], step: number): TfliteTensor => ({ type: 'int8', shape, scales: [step] });

/**
 * `IntegerSuppressor`, op for op. Every activation's scale is a power of two, so that TFLite derives exactly the
 * reference's multipliers, and only matrices are multiplied by anything else.
 */
export function int8SuppressorGraph({ architecture, ...layers }: QuantizedSuppressor): TfliteGraph {
  const { bands, bandFeatures, cells } = architecture;
  const graph = new TfliteGraph();
  const each = (name: OperatorName, step: number, a: TfliteTensor, b: TfliteTensor, options?: Scalar[]): TfliteTensor =>
    graph.emit(name, [a, b], int8(a.shape, step), options);
  const sigmoid = (x: TfliteTensor): TfliteTensor =>
    graph.emit('LOGISTIC', [x], { ...int8(x.shape, share), zeroPoint: -128 });
  const dense = (x: TfliteTensor, { weights, bias, scale }: IntegerLayer, step: number): TfliteTensor => {
    const [inputStep] = x.scales as number[];
    const kernel = { ...int8([bias.length, x.shape[1]], (scale * step) / inputStep), data: weights };
    const offsets: TfliteTensor = { type: 'int32', shape: [bias.length], scales: [scale * step], data: bias };
    return graph.emit('FULLY_CONNECTED', [x, kernel, offsets], int8([x.shape[0], bias.length], step));
  };
  const gru = (x: TfliteTensor, before: TfliteTensor, weights: IntegerSuppressorGru): TfliteTensor => {
    const termStep = tanhSum * 2 ** weights.coarseness;
    const gates = sigmoid(dense(graph.concat([x, before]), weights.gates, sigmoidSum));
    const [update, reset] = [0, cells].map((first) => graph.columns(gates, first, cells));
    const recalled = each('MUL', termStep, reset, dense(before, weights.recurrent, termStep));
    const sum = each('ADD', tanhSum, dense(x, weights.input, termStep), recalled);
    const candidate = graph.emit('TANH', [sum], like(before));
    const kept = each('SUB', cell, before, each('MUL', cell, update, before));
    return each('ADD', cell, kept, each('MUL', cell, update, candidate));
  };

  const features = graph.input({ ...int8([1, inputSize(architecture)], feature), name: 'features' });
  const state = graph.input({ ...int8([1, suppressorStateSize(architecture)], cell), name: 'state' });
  let hidden = dense(features, layers.input, cell);
  const states = layers.grus.map((weights, layer) => {
    hidden = gru(hidden, graph.columns(state, layer * cells, cells), weights);
    return hidden;
  });

  const own = graph.reshape(graph.columns(features, 0, bands * bandFeatures), [bands, bandFeatures]);
  const shared = each('ADD', cell, dense(own, layers.local, cell), dense(hidden, layers.context, cell), RELU);
  const logitStep = sigmoidSum * 2 ** layers.coarseness;
  const heads = graph.reshape(dense(shared, layers.head, logitStep), [1, bands * layers.head.bias.length]);
  const padded = graph.concat([heads, { ...like(heads, [1, 1]), data: Int8Array.of(0) }]);
  graph.output('outputs', sigmoid(each('ADD', sigmoidSum, dense(hidden, layers.output, logitStep), padded)));
  graph.output('next_state', graph.concat(states));
  return graph;
}
