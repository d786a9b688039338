import { z } from 'zod';
import { packedArray } from '../checkpoint/packed-array.js';
import { architectureSchema, weightLayout } from '../network/architecture.js';

/** Fraction bits of audio, cells, gates and the gates' 32-bit sums. */
export const CELL_BITS = 15;
/** Fraction bits of a stage. It stays in a 32-bit accumulator, so that the skip path loses no bit of the far end. */
export const STAGE_BITS = 20;
/** A row's result is `round(Σ weight × input × multiplier × 2^(shift − RESCALE_BITS))`. */
export const RESCALE_BITS = 29;

/** With these limits no sum can overflow 32 bits, whatever the input. */
export const LIMITS = { weight: 127, multiplier: 127, shift: 24, biasShift: 13, stage: 2 ** 29, range: [-4, 9] };

export const bytesWithin = (low: number, high: number): ReturnType<typeof packedArray<Int8Array>> =>
  packedArray<Int8Array>(Int8Array).refine(
    (values) => values.every((value) => value >= low && value <= high),
    `must lie in [${low}, ${high}]`,
  );

const matrixSchema = z.strictObject({
  /** Row-major, with the float kernel's shape. */
  weights: bytesWithin(-LIMITS.weight, LIMITS.weight),
  /** One for each row. */
  multipliers: bytesWithin(1, LIMITS.multiplier),
  shift: z.int().min(0).max(LIMITS.shift),
});
export type IntegerMatrix = z.infer<typeof matrixSchema>;

const gruSchema = z.strictObject({
  input: matrixSchema,
  recurrent: matrixSchema,
  /** [4, cells]: bz + cz, br + cr, bn and cn, each in steps of 2^(biasShift − CELL_BITS). */
  bias: packedArray<Int16Array>(Int16Array),
  biasShift: z.int().min(0).max(LIMITS.biasShift),
});
export type IntegerGru = z.infer<typeof gruSchema>;

const nlmSchema = z.strictObject({
  grus: z.array(gruSchema),
  /** Gives stage units: the far end's scale with STAGE_BITS, as have the bias and the knee. */
  output: matrixSchema,
  outputBias: z.int().min(-LIMITS.stage).max(LIMITS.stage),
  pluKnee: z.int().min(0).max(LIMITS.stage),
  pluSlope: z
    .int()
    .min(0)
    .max(2 ** CELL_BITS),
  /** Later GRUs read this stage as an int16 whose full scale is 2^rangeBits times the far end's. */
  rangeBits: z.int().min(LIMITS.range[0]).max(LIMITS.range[1]),
});
export type IntegerNlm = z.infer<typeof nlmSchema>;

const hasShape = ({ weights, multipliers }: IntegerMatrix, rows: number, columns: number): boolean =>
  multipliers.length === rows && weights.length === rows * columns;

/** The quantized network. README.md states its arithmetic. */
export const integerNetworkSchema = z
  .strictObject({ kind: z.literal('gru-plu-int8'), architecture: architectureSchema, nlms: z.array(nlmSchema) })
  .refine(({ architecture, nlms }) => {
    const { cells, grusPerNlm } = architecture;
    const layouts = weightLayout(architecture).nlms;
    const fits = ({ grus, output }: IntegerNlm, index: number): boolean =>
      hasShape(output, 1, cells) &&
      grus.length === grusPerNlm &&
      grus.every(
        ({ input, recurrent, bias }, layer) =>
          hasShape(input, 3 * cells, layouts[index].grus[layer].inputs) &&
          hasShape(recurrent, 3 * cells, cells) &&
          bias.length === 4 * cells,
      );
    return nlms.length === layouts.length && nlms.every(fits);
  }, 'the tensors do not fit the architecture');
export type IntegerNetwork = z.infer<typeof integerNetworkSchema>;

/** tanh(i / 32) in Q15, up to tanh(6). Sigmoids read it too: σ(x) = (1 + tanh(x / 2)) / 2. */
export const TANH_TABLE = Int16Array.from({ length: 193 }, (_, i) =>
  Math.min(2 ** CELL_BITS - 1, Math.round(2 ** CELL_BITS * Math.tanh(i / 32))),
);

/** Rounds audio to 16 bits, with saturation. */
export const toInt16 = (sample: number): number => Math.max(-32768, Math.min(32767, Math.round(sample * 32768)));
