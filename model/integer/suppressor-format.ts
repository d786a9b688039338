import { z } from 'zod';
import { packedArray } from '../checkpoint/packed-array.js';
import { HEADS, inputSize, outputSize, suppressorArchitectureSchema } from '../suppressor/architecture.js';
import { bytesWithin, LIMITS } from './format.js';

/** With these limits no sum can overflow 32 bits, whatever the input. */
export const SUPPRESSOR_LIMITS = { bias: 2 ** 27, smallestScale: 2 ** -30, coarseness: 3 };

/** int8((weights · x + bias) × scale): one FULLY_CONNECTED op of TFLite, with one scale for the whole matrix. */
const layerSchema = z.strictObject({
  /** [rows, columns] */
  weights: bytesWithin(-LIMITS.weight, LIMITS.weight),
  bias: packedArray<Int32Array>(Int32Array).refine(
    (values) => values.every((value) => Math.abs(value) <= SUPPRESSOR_LIMITS.bias),
    'is too large',
  ),
  scale: z
    .number()
    .min(SUPPRESSOR_LIMITS.smallestScale)
    .lt(1)
    .refine((scale) => Math.fround(scale) === scale, 'must be a 32-bit float'),
});
export type IntegerLayer = z.infer<typeof layerSchema>;

/** Two terms that may be large and cancel are kept in steps 2^coarseness times those of their sum. */
const coarseness = z.int().min(0).max(SUPPRESSOR_LIMITS.coarseness);

const gruSchema = z.strictObject({
  /** From the input and then the cells, to the sums of 1 − z and then r. */
  gates: layerSchema,
  /** The candidate's two terms. */
  input: layerSchema,
  recurrent: layerSchema,
  coarseness,
});
export type IntegerSuppressorGru = z.infer<typeof gruSchema>;

const hasShape = ({ weights, bias }: IntegerLayer, rows: number, columns: number): boolean =>
  bias.length === rows && weights.length === rows * columns;

/** The quantized suppressor. `IntegerSuppressor` states its arithmetic. */
export const quantizedSuppressorSchema = z
  .strictObject({
    kind: z.literal('suppressor-int8'),
    architecture: suppressorArchitectureSchema,
    input: layerSchema,
    grus: z.array(gruSchema),
    context: layerSchema,
    local: layerSchema,
    /** The logits' two terms. */
    head: layerSchema,
    output: layerSchema,
    coarseness,
  })
  .refine(({ architecture, input, grus, context, local, head, output }) => {
    const { dense, cells, bandFeatures, local: units } = architecture;
    const fits = (gru: IntegerSuppressorGru, layer: number): boolean =>
      hasShape(gru.gates, 2 * cells, (layer ? cells : dense) + cells) &&
      hasShape(gru.input, cells, layer ? cells : dense) &&
      hasShape(gru.recurrent, cells, cells);
    return (
      hasShape(input, dense, inputSize(architecture)) &&
      grus.length === architecture.grus &&
      grus.every(fits) &&
      hasShape(context, units, cells) &&
      hasShape(local, units, bandFeatures) &&
      hasShape(head, HEADS, units) &&
      hasShape(output, outputSize(architecture), cells)
    );
  }, 'the tensors do not fit the architecture');
export type QuantizedSuppressor = z.infer<typeof quantizedSuppressorSchema>;
