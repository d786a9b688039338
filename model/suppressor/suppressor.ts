import { z } from 'zod';
import { packedArray } from '../checkpoint/packed-array.js';
import { dequantizeSuppressor } from '../integer/dequantize-suppressor.js';
import { type QuantizedSuppressor, quantizedSuppressorSchema } from '../integer/suppressor-format.js';
import { type SuppressorArchitecture, suppressorArchitectureSchema, suppressorLayout } from './architecture.js';

export const floatSuppressorSchema = z
  .strictObject({
    kind: z.literal('suppressor'),
    architecture: suppressorArchitectureSchema,
    weights: packedArray<Float32Array>(Float32Array),
  })
  .refine(
    ({ architecture, weights }) => weights.length === suppressorLayout(architecture).size,
    'the number of weights does not fit the architecture',
  );
export type FloatSuppressor = z.infer<typeof floatSuppressorSchema>;

/** Every kind of suppressor that a checkpoint can hold. */
export const storedSuppressorSchema = z.discriminatedUnion('kind', [floatSuppressorSchema, quantizedSuppressorSchema]);
export type StoredSuppressor = z.infer<typeof storedSuppressorSchema>;

/** A suppressor as it is run. */
export interface Suppressor {
  architecture: SuppressorArchitecture;
  /** The flat vector of `suppressorLayout`. A quantized suppressor's are its int8 weights, as floats. */
  weights: Float32Array;
  integer?: QuantizedSuppressor;
}

export function toSuppressor(stored: StoredSuppressor): Suppressor {
  const { architecture } = stored;
  if (stored.kind === 'suppressor') return { architecture, weights: stored.weights };
  return { architecture, weights: dequantizeSuppressor(stored), integer: stored };
}
