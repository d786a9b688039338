import { mean, sum } from 'd3-array';
import { RELU_ZERO } from '../../model/integer/dequantize-suppressor.js';
import {
  type IntegerSuppressorGru,
  type QuantizedSuppressor,
  SUPPRESSOR_LIMITS,
} from '../../model/integer/suppressor-format.js';
import { INT8_STEPS, toInt8 } from '../../model/integer/suppressor-reference.js';
import { type GruLayout, type Slice, viewOf } from '../../model/slices.js';
import { HEADS, inputSize, suppressorLayout } from '../../model/suppressor/architecture.js';
import type { Suppressor } from '../../model/suppressor/suppressor.js';
import { type Affine, applyAffine, type Channels, type Coding, roundLayer } from './round-layer.js';

/** The share of a ReLU's values that its range holds. */
const COVERED = 0.9998;

const sigmoid = (x: number): number => 1 / (1 + Math.exp(-x));
const alike = (count: number, step: number): Coding[] => Array(count).fill({ step });
const relu = (x: Channels): Channels => x.map((channel) => channel.map((value) => Math.max(0, value)));

function affineOf(weights: Float32Array, kernel: Slice, bias?: Slice): Affine {
  const [count, columns] = kernel.shape;
  const rows = Array.from({ length: count }, (_, row) => [
    ...viewOf(weights, kernel).subarray(row * columns, (row + 1) * columns),
  ]);
  return { rows, bias: bias ? [...viewOf(weights, bias)] : Array(count).fill(0) };
}

/** A step for each channel, so that `count` of them span its values. A nearly idle channel must not stretch a matrix. */
function stepsFor(channels: Channels, count: number): number[] {
  const ranges = channels.map((channel) => channel.map(Math.abs).sort()[Math.floor(COVERED * channel.length)]);
  return ranges.map((range) => Math.max(range, (mean(ranges) ?? 0) / 2, 1e-3) / count);
}

/** The coarseness at which rounding and saturating the terms `a` and `b` changes `result` least. */
function bestCoarseness(
  step: number,
  [a, b]: Channels[],
  result: (a: number, b: number, channel: number, frame: number) => number,
): number {
  const errors = Array.from({ length: SUPPRESSOR_LIMITS.coarseness + 1 }, (_, coarseness) => {
    const stored = (x: number): number => toInt8(Math.round(x / step / 2 ** coarseness)) * step * 2 ** coarseness;
    const error = (i: number, n: number): number =>
      result(stored(a[i][n]), stored(b[i][n]), i, n) - result(a[i][n], b[i][n], i, n);
    return sum(a, (channel, i) => channel.reduce((total, _, n) => total + error(i, n) ** 2, 0));
  });
  return errors.indexOf(Math.min(...errors));
}

/** Runs a float GRU over scenes of `frames` frames each, and rounds it to suit what it saw. */
function quantizeGru(
  weights: Float32Array,
  layout: GruLayout,
  inputs: Channels,
  coding: Coding[],
  frames: number,
): { gru: IntegerSuppressorGru; outputs: Channels } {
  const input = affineOf(weights, layout.inputKernel, layout.inputBias);
  const recurrent = affineOf(weights, layout.recurrentKernel, layout.recurrentBias);
  const cells = input.rows.length / 3;
  const fresh = applyAffine(input, inputs);
  const [before, outputs, resets, recalled] = [0, 1, 2, 3].map(() => fresh.slice(-cells).map((x) => x.map(() => 0)));
  const state = new Float32Array(cells);
  for (let n = 0; n < inputs[0].length; n++) {
    if (n % frames === 0) state.fill(0);
    const sums = recurrent.rows.map((row, i) => row.reduce((total, w, k) => total + w * state[k], recurrent.bias[i]));
    for (let i = 0; i < cells; i++) {
      before[i][n] = state[i];
      resets[i][n] = sigmoid(fresh[cells + i][n] + sums[cells + i]);
      recalled[i][n] = sums[2 * cells + i];
      const candidate = Math.tanh(fresh[2 * cells + i][n] + resets[i][n] * recalled[i][n]);
      outputs[i][n] = state[i] = candidate + sigmoid(fresh[i][n] + sums[i]) * (state[i] - candidate);
    }
  }

  const { cell, tanhSum, sigmoidSum } = INT8_STEPS;
  const terms = [fresh.slice(-cells), recalled];
  const coarseness = bestCoarseness(tanhSum, terms, (a, b, i, n) => Math.tanh(a + resets[i][n] * b));
  const [cellCoding, termCoding] = [alike(cells, cell), alike(cells, tanhSum * 2 ** coarseness)];
  const candidateOf = ({ rows, bias }: Affine): Affine => ({ rows: rows.slice(-cells), bias: bias.slice(-cells) });
  const gates = {
    rows: input.rows.slice(0, -cells).map((row, i) => [...row, ...recurrent.rows[i]]),
    bias: input.bias.slice(0, -cells).map((bias, i) => bias + recurrent.bias[i]),
  };
  // 1 − σ(x) = σ(−x)
  const gateCoding = [...alike(cells, -sigmoidSum), ...alike(cells, sigmoidSum)];
  const gru = {
    gates: roundLayer(gates, [...inputs, ...before], [...coding, ...cellCoding], gateCoding),
    input: roundLayer(candidateOf(input), inputs, coding, termCoding),
    recurrent: roundLayer(candidateOf(recurrent), before, cellCoding, termCoding),
    coarseness,
  };
  return { gru, outputs };
}

/** Rounds a float suppressor so as to change its results least on `scenes`: equally long runs of [frames, inputSize]. */
export function quantizeSuppressor({ architecture, weights }: Suppressor, scenes: Float32Array[]): QuantizedSuppressor {
  const { bands, bandFeatures, cells } = architecture;
  const { feature, cell, sigmoidSum } = INT8_STEPS;
  const layout = suppressorLayout(architecture);
  const width = inputSize(architecture);
  const frames = scenes[0].length / width;
  const total = scenes.length * frames;
  const channel = (length: number, valueAt: (n: number) => number): Float32Array =>
    new Float32Array(length).map((_, n) => valueAt(n));
  const features = Array.from({ length: width }, (_, i) =>
    channel(total, (n) => scenes[Math.floor(n / frames)][(n % frames) * width + i]),
  );

  const dense = affineOf(weights, layout.inputKernel, layout.inputBias);
  let hidden = relu(applyAffine(dense, features));
  let coding: Coding[] = stepsFor(hidden, 255).map((step) => ({ step, zero: RELU_ZERO }));
  const input = roundLayer(dense, features, alike(width, feature), coding);
  const grus = layout.grus.map((slices) => {
    const { gru, outputs } = quantizeGru(weights, slices, hidden, coding, frames);
    [hidden, coding] = [outputs, alike(cells, cell)];
    return gru;
  });

  // All bands share a layer, so one band of each frame is sample enough.
  const own = Array.from({ length: bandFeatures }, (_, i) =>
    channel(total, (n) => features[(n % bands) * bandFeatures + i][n]),
  );
  const [context, local] = [
    affineOf(weights, layout.contextKernel, layout.contextBias),
    affineOf(weights, layout.localKernel),
  ];
  const [fromContext, fromLocal] = [applyAffine(context, hidden), applyAffine(local, own)];
  const shared = relu(fromLocal.map((x, i) => x.map((value, n) => value + fromContext[i][n])));
  const reach = shared.map((x, i) =>
    x.map((u, n) => Math.max(u, Math.abs(fromContext[i][n]), Math.abs(fromLocal[i][n]))),
  );
  const sharedCoding = stepsFor(reach, 127).map((step) => ({ step }));

  const [head, output] = [
    affineOf(weights, layout.headKernel),
    affineOf(weights, layout.outputKernel, layout.outputBias),
  ];
  const [heads, logits] = [applyAffine(head, shared), applyAffine(output, hidden)];
  const ownLogits = heads.map((_, i) => channel(total, (n) => logits[(n % bands) * HEADS + i][n]));
  const coarseness = bestCoarseness(sigmoidSum, [heads, ownLogits], (a, b) => sigmoid(a + b));
  const logitCoding = alike(logits.length, sigmoidSum * 2 ** coarseness);
  return {
    ...{ kind: 'suppressor-int8', architecture, input, grus, coarseness },
    context: roundLayer(context, hidden, alike(cells, cell), sharedCoding),
    local: roundLayer(local, own, alike(bandFeatures, feature), sharedCoding),
    head: roundLayer(head, shared, sharedCoding, logitCoding),
    output: roundLayer(output, hidden, alike(cells, cell), logitCoding),
  };
}
