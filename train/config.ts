import { z } from 'zod';
import { architectureSchema } from '../model/network/architecture.js';
import { HOP, SAMPLE_RATE } from '../signal/constants.js';
import { InputError } from '../support/error.js';
import { describeSettingsError, readSettingsFile } from '../support/settings-file.js';

const MODEL_NAMES = ['gru-plu', 'hammerstein', 'wiener-hammerstein'] as const;

const HOP_MS = (1000 * HOP) / SAMPLE_RATE;
const decibelRange = z
  .tuple([z.number().min(-60).max(100), z.number().min(-60).max(100)])
  .refine(([low, high]) => low <= high, 'must be [low, high]');

/** docs/training.md explains each key. */
export const configSchema = z.strictObject({
  model: z.enum(MODEL_NAMES),
  ...architectureSchema.shape,
  dropout: z.number().min(0).max(0.9),
  loss: z.enum(['normalized', 'l2']),
  distortionPenalty: z.number().min(0).max(100),
  optimizer: z.enum(['adam-eigenbasis', 'adam']),
  learningRate: z.number().positive().max(1e6),
  schedule: z.enum(['decay', 'constant']),
  clipNorm: z.number().positive(),
  averaging: z.number().min(0).max(1),
  batchSize: z.int().min(1).max(4096).optional(),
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
  epochs: z.number().positive().max(1e6).optional(),
  seed: z
    .int()
    .min(0)
    .max(2 ** 32 - 1),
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
  tiny: { ...DEFAULT, cells: 8, grusPerNlm: 1 },
  paper: PAPER,
  malek: { ...DEFAULT, model: 'hammerstein', cells: 8, learningRate: 0.01 },
  halimeh: { ...DEFAULT, model: 'wiener-hammerstein', cells: 8, learningRate: 0.01 },
};

export function presetConfig(name: string): TrainConfig {
  if (Object.hasOwn(PRESETS, name)) return PRESETS[name];
  throw new InputError(`There is no preset "${name}". Choose one of ${Object.keys(PRESETS).join(', ')}.`);
}

/** Checks some settings; `source` names where they came from. */
export function checkSettings(settings: unknown, source: string): Partial<TrainConfig> {
  const parsed = configSchema.partial().safeParse(settings);
  if (parsed.success) return Object.fromEntries(Object.entries(parsed.data).filter(([, value]) => value !== undefined));
  const problems = describeSettingsError(parsed.error, Object.keys(configSchema.shape));
  throw new InputError(`${source}: ${problems} docs/training.md lists the keys and their limits.`);
}

export const readConfigFile = (path: string): Partial<TrainConfig> => checkSettings(readSettingsFile(path), path);
