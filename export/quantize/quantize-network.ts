import { CELL_STEP, dequantize, NLM_SIGNALS, signalSteps, stageStep } from '../../model/integer/dequantize.js';
import { type IntegerGru, type IntegerNetwork, LIMITS } from '../../model/integer/format.js';
import { weightLayout } from '../../model/network/architecture.js';
import type { FloatNetwork } from '../../model/network/network.js';
import { type Slice, viewOf } from '../../model/slices.js';
import type { Calibration, Moments } from './calibrate.js';
import { roundMatrix } from './round-matrix.js';

const saturated = (value: number, limit: number): number => Math.max(-limit, Math.min(limit, Math.round(value))) + 0;

function roundBias(bias: number[]): Pick<IntegerGru, 'bias' | 'biasShift'> {
  const needed = Math.ceil(Math.log2(Math.max(...bias.map(Math.abs)) / 32767));
  const biasShift = Math.max(0, Math.min(LIMITS.biasShift, needed));
  return { bias: Int16Array.from(bias, (value) => saturated(value / 2 ** biasShift, 32767)), biasShift };
}

/** Rounds a float network's weights so as to change its results least on audio like the calibration's. */
export function quantizeNetwork(
  { architecture, weights }: FloatNetwork,
  calibration: Calibration,
  candidates?: number,
): IntegerNetwork {
  const { cells } = architecture;
  const rangeBits = calibration.map((nlm) => nlm.rangeBits);
  const steps = signalSteps(architecture, rangeBits);
  const cellSteps = Array<number>(cells).fill(CELL_STEP);
  const stage = stageStep(architecture);
  const round = (slice: Slice, inputs: Moments, inputSteps = cellSteps, outputStep = CELL_STEP) =>
    roundMatrix({ name: slice.name, weights: viewOf(weights, slice), inputs, inputSteps, outputStep }, candidates);
  const corrected = ({ offset }: Slice, meanErrors: number[], step: number): number[] =>
    meanErrors.map((error, row) => weights[offset + row] / step + error);

  const nlms = weightLayout(architecture).nlms.map((layout, index) => {
    const seen = calibration[index];
    const grus = layout.grus.map((gru, layer) => {
      const signals = NLM_SIGNALS[index].map((name) => steps[name]);
      const input = layer
        ? round(gru.inputKernel, seen.cells[layer - 1])
        : round(gru.inputKernel, seen.signals, signals);
      const recurrent = round(gru.recurrentKernel, seen.cells[layer]);
      const b = corrected(gru.inputBias, input.meanErrors, CELL_STEP);
      const c = corrected(gru.recurrentBias, recurrent.meanErrors, CELL_STEP);
      const merged = [...b.map((value, row) => (row < 2 * cells ? value + c[row] : value)), ...c.slice(2 * cells)];
      return { input: input.matrix, recurrent: recurrent.matrix, ...roundBias(merged) };
    });
    const output = round(layout.outputKernel, seen.cells[grus.length - 1], cellSteps, stage);
    return {
      grus,
      output: output.matrix,
      outputBias: saturated(corrected(layout.outputBias, output.meanErrors, stage)[0], LIMITS.stage),
      pluKnee: saturated(weights[layout.pluKnee.offset] / stage, LIMITS.stage),
      pluSlope: saturated(weights[layout.pluSlope.offset] / CELL_STEP, 1 / CELL_STEP),
      rangeBits: seen.rangeBits,
    };
  });
  return { kind: 'gru-plu-int8', architecture, nlms };
}

/** What quantization makes of a network's weights, for training to run on. It tries few grids, since every step calls it. */
export function weightsAsQuantized(
  network: FloatNetwork,
  calibration: Calibration,
): (weights: Float32Array) => Float32Array {
  return (weights) => dequantize(quantizeNetwork({ ...network, weights }, calibration, 1)).weights;
}
