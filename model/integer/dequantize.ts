import { type Architecture, hasFeedback, weightLayout } from '../network/architecture.js';
import type { FloatNetwork } from '../network/network.js';
import { type Slice, viewOf } from '../slices.js';
import { CELL_BITS, type IntegerMatrix, type IntegerNetwork, RESCALE_BITS, STAGE_BITS } from './format.js';

/** What each NLM's first GRU reads. `lastDisplacement` is Δ[n−1]. */
export const NLM_SIGNALS = [
  ['farEnd', 'mic'],
  ['current', 'mic', 'lastDisplacement'],
  ['field', 'current'],
  ['displacement'],
] as const;
export type Signal = (typeof NLM_SIGNALS)[number][number];

/** The float network's value of one step of each int16 signal, given each stage's `rangeBits`. */
export function signalSteps(architecture: Architecture, rangeBits: number[]): Record<Signal, number> {
  const { inputScale, micScale } = architecture;
  const [current, field, displacement] = rangeBits.map((bits) => inputScale * 2 ** (bits - CELL_BITS));
  const [farEnd, mic] = [inputScale, micScale].map((scale) => scale * 2 ** -CELL_BITS);
  return { farEnd, mic, current, field, displacement, lastDisplacement: hasFeedback(architecture) ? displacement : 0 };
}

/** The float network's value of one step of a cell or a gate's sum. */
export const CELL_STEP = 2 ** -CELL_BITS;
/** The same for a stage. */
export const stageStep = ({ inputScale }: Architecture): number => inputScale * 2 ** -STAGE_BITS;

/** For each row, the output steps that one step of Σ weight × input is worth. */
export const rowFactors = ({ multipliers, shift }: IntegerMatrix): number[] =>
  Array.from(multipliers, (multiplier) => multiplier * 2 ** (shift - RESCALE_BITS));

/** The float network with exactly the quantized weights. Only the rounding of activations sets the two apart. */
export function dequantize({ architecture, nlms }: IntegerNetwork): FloatNetwork {
  const { cells } = architecture;
  const layout = weightLayout(architecture);
  const weights = new Float32Array(layout.size);
  const rangeBits = nlms.map((nlm) => nlm.rangeBits);
  const steps = signalSteps(architecture, rangeBits);
  const cellSteps = Array<number>(cells).fill(CELL_STEP);
  const stage = stageStep(architecture);

  const kernel = ({ offset }: Slice, matrix: IntegerMatrix, inputSteps: number[], outputStep: number): void => {
    const factors = rowFactors(matrix);
    matrix.weights.forEach((weight, i) => {
      const inputStep = inputSteps[i % inputSteps.length];
      weights[offset + i] = inputStep && (weight * factors[Math.floor(i / inputSteps.length)] * outputStep) / inputStep;
    });
  };
  for (const [index, nlm] of nlms.entries()) {
    const slices = layout.nlms[index];
    for (const [layer, gru] of nlm.grus.entries()) {
      const { inputKernel, recurrentKernel, inputBias, recurrentBias } = slices.grus[layer];
      kernel(inputKernel, gru.input, layer ? cellSteps : NLM_SIGNALS[index].map((name) => steps[name]), CELL_STEP);
      kernel(recurrentKernel, gru.recurrent, cellSteps, CELL_STEP);
      const bias = Array.from(gru.bias, (value) => value * 2 ** gru.biasShift * CELL_STEP);
      viewOf(weights, inputBias).set(bias.slice(0, 3 * cells));
      viewOf(weights, recurrentBias).set(bias.slice(3 * cells), 2 * cells);
    }
    kernel(slices.outputKernel, nlm.output, cellSteps, stage);
    weights[slices.outputBias.offset] = nlm.outputBias * stage;
    weights[slices.pluKnee.offset] = nlm.pluKnee * stage;
    weights[slices.pluSlope.offset] = nlm.pluSlope * CELL_STEP;
  }
  return { kind: 'gru-plu', architecture, weights };
}
