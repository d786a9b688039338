import { z } from 'zod';
import { architectureSchema } from '../model/network/architecture.js';
import { HOP, SAMPLE_RATE } from '../signal/constants.js';
import { InputError } from '../support/error.js';

const MODEL_NAMES = ['gru-plu', 'hammerstein', 'wiener-hammerstein'] as const;

const HOP_MS = (1000 * HOP) / SAMPLE_RATE;
const decibelRange = z
  .tuple([z.number().min(-60).max(100), z.number().min(-60).max(100)])
  .refine(([low, high]) => low <= high, 'must be [low, high]');

/** The settings that a network's run and a suppressor's both have. */
export const loopShape = {
  optimizer: z.enum(['adam-eigenbasis', 'adam']),
  learningRate: z.number().positive().max(1e6),
  clipNorm: z.number().positive(),
  averaging: z.number().min(0).max(1),
  /** Of the whole job, which may have hundreds of ranks. */
  batchSize: z
    .int()
    .min(1)
    .max(2 ** 22)
    .optional(),
  epochs: z.number().positive().max(1e6).optional(),
  seed: z
    .int()
    .min(0)
    .max(2 ** 32 - 1),
};

/** docs/train.md explains each key. */
export const configSchema = z.strictObject({
  model: z.enum(MODEL_NAMES),
  ...architectureSchema.shape,
  ...loopShape,
  dropout: z.number().min(0).max(0.9),
  loss: z.enum(['normalized', 'l2']),
  distortionPenalty: z.number().min(0).max(100),
  schedule: z.enum(['decay', 'constant']),
  windowMs: z.int().min(HOP_MS).max(1024).multipleOf(HOP_MS),
  segmentSeconds: z.number().min(1).max(60),
  warmupSeconds: z.number().min(0).max(60),
  filterTaps: z.int().min(2).max(128),
  filterProcessNoise: z.number().min(0).max(0.5),
  noiseShare: z.number().min(0).max(1),
  talkerShare: z.number().min(0).max(1),
  serDb: decibelRange,
  snrDb: decibelRange,
  validationShare: z.number().min(0.01).max(0.5),
  validateOn: z.enum(['end', 'random']).optional(),
});
export type TrainConfig = z.infer<typeof configSchema>;

const DEFAULT: TrainConfig = {
  model: 'gru-plu',
  cells: 16,
  grusPerNlm: 3,
  skips: true,
  inputScale: 12,
  micScale: 0,
  adaptiveGains: false,
  dropout: 0,
  loss: 'normalized',
  distortionPenalty: 1,
  optimizer: 'adam-eigenbasis',
  learningRate: 0.008,
  schedule: 'decay',
  clipNorm: 1,
  averaging: 0.05,
  windowMs: 128,
  segmentSeconds: 10,
  warmupSeconds: 4,
  filterTaps: 32,
  filterProcessNoise: 0.0005,
  talkerShare: 0.2,
  noiseShare: 0.2,
  serDb: [-10, 10],
  snrDb: [0, 40],
  validationShare: 0.1,
  validateOn: 'end',
  seed: 1,
};

/** The paper's filter is proprietary, so ours keeps its warm-up: cold, it learns "no echo" from a random network. */
const PAPER: TrainConfig = {
  ...DEFAULT,
  skips: false,
  inputScale: 4,
  micScale: 4,
  dropout: 0.05,
  loss: 'l2',
  distortionPenalty: 0,
  optimizer: 'adam',
  learningRate: 0.0005,
  schedule: 'constant',
  averaging: 0,
  windowMs: 32,
  talkerShare: 0.5,
  noiseShare: 0.5,
  epochs: 20,
};

export const PRESETS: Record<string, TrainConfig> = {
  default: DEFAULT,
  small: { ...DEFAULT, cells: 8 },
  tiny: { ...DEFAULT, cells: 8, grusPerNlm: 1, feedback: false },
  paper: PAPER,
  malek: { ...DEFAULT, model: 'hammerstein', cells: 8, learningRate: 0.01 },
  halimeh: { ...DEFAULT, model: 'wiener-hammerstein', cells: 8, learningRate: 0.01 },
};

export function presetConfig(name: string): TrainConfig {
  if (Object.hasOwn(PRESETS, name)) return PRESETS[name];
  throw new InputError(`There is no preset "${name}". Choose one of ${Object.keys(PRESETS).join(', ')}.`);
}
