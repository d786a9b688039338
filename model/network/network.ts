import { z } from 'zod';
import { packedArray } from '../checkpoint/packed-array.js';
import { integerNetworkSchema } from '../integer/format.js';
import { architectureSchema, unusedWeights, weightLayout } from './architecture.js';
import { denseNetworkSchema } from './dense.js';

export const floatNetworkSchema = z
  .strictObject({
    kind: z.literal('gru-plu'),
    architecture: architectureSchema,
    weights: packedArray<Float32Array>(Float32Array),
  })
  .refine(
    ({ architecture, weights }) => weights.length === weightLayout(architecture).size,
    'the number of weights does not fit the architecture',
  )
  .refine(
    ({ architecture, weights }) => unusedWeights(architecture).every((index) => !weights[index]),
    'a network without feedback has weights for it',
  );
export type FloatNetwork = z.infer<typeof floatNetworkSchema>;

/** Every kind of network that a checkpoint can hold. */
export const networkSchema = z.discriminatedUnion('kind', [
  floatNetworkSchema,
  integerNetworkSchema,
  denseNetworkSchema,
]);
export type Network = z.infer<typeof networkSchema>;
