import { z } from 'zod';
import {
  HOPS_PER_FRAME,
  SUPPRESSOR_ARCHITECTURES,
  suppressorArchitectureSchema,
} from '../../model/suppressor/architecture.js';
import { HOP, SAMPLE_RATE } from '../../signal/constants.js';
import { loopShape } from '../config.js';
import { sceneSettingsSchema } from './scenes/settings.js';

export const FRAME_MS = (1000 * HOPS_PER_FRAME * HOP) / SAMPLE_RATE;

/** docs/train.md explains each key. */
export const suppressorConfigSchema = z.strictObject({
  model: z.literal('suppressor'),
  ...suppressorArchitectureSchema.shape,
  ...loopShape,
  schedule: z.enum(['decay', 'constant', 'anneal']),
  weightDecay: z.number().min(0).max(1),
  windowMs: z.int().min(FRAME_MS).max(4000).multipleOf(FRAME_MS),
  scenes: sceneSettingsSchema.optional(),
});
export type SuppressorConfig = z.input<typeof suppressorConfigSchema>;

const LOOP = {
  model: 'suppressor',
  optimizer: 'adam-eigenbasis',
  learningRate: 0.003,
  schedule: 'decay',
  clipNorm: 1,
  averaging: 0.05,
  weightDecay: 0.01,
  windowMs: 800,
  seed: 1,
} as const;

export const SUPPRESSOR_PRESETS: Record<string, SuppressorConfig> = Object.fromEntries(
  Object.entries(SUPPRESSOR_ARCHITECTURES).map(([name, architecture]) => [name, { ...LOOP, ...architecture }]),
);
