import { z } from 'zod';
import { InputError } from '../support/error.js';
import { describeSettingsError } from '../support/settings-file.js';
import { configSchema, PRESETS, type TrainConfig } from './config.js';
import { SUPPRESSOR_PRESETS, type SuppressorConfig, suppressorConfigSchema } from './suppressor/config.js';
import { sceneSettingsSchema } from './suppressor/scenes/settings.js';

export type RunConfig = TrainConfig | SuppressorConfig;
/** Some of a config's keys. */
export type Settings = Record<string, unknown>;

const ALL_PRESETS: Record<string, RunConfig> = { ...PRESETS, ...SUPPRESSOR_PRESETS };

export function namedPreset(name: string): RunConfig {
  if (Object.hasOwn(ALL_PRESETS, name)) return ALL_PRESETS[name];
  throw new InputError(`There is no preset "${name}". Choose one of ${Object.keys(ALL_PRESETS).join(', ')}.`);
}

/** What a config's `model`, or a checkpoint's `kind`, stands for. */
export const kindOf = (model: unknown): 'suppressor' | 'network' =>
  typeof model === 'string' && model.startsWith('suppressor') ? 'suppressor' : 'network';

export const defaultsFor = (model: unknown): RunConfig =>
  namedPreset(kindOf(model) === 'suppressor' ? 'suppressor' : 'default');

/** Settings that lie under one key, as those of the scenes do. */
export const isGroup = (value: unknown): value is Settings =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Leaves out the defaults that parsing filled in. */
function givenKeys(parsed: Settings, given: Settings): Settings {
  const entries = Object.entries(parsed).filter(([key]) => given[key] !== undefined);
  return Object.fromEntries(
    entries.map(([key, value]) => [key, isGroup(value) ? givenKeys(value, given[key] as Settings) : value]),
  );
}

/** Each layer's settings over those before it. */
export function merged(base: RunConfig, ...layers: Settings[]): RunConfig {
  const config: Settings = { ...base };
  for (const [key, value] of layers.flatMap((layer) => Object.entries(layer))) {
    if (value !== undefined) config[key] = isGroup(value) ? { ...(config[key] as Settings), ...value } : value;
  }
  return config as RunConfig;
}

/** Checks some settings for a run like `base`; `source` names where they came from. */
export function checkSettings(settings: unknown, source: string, base: RunConfig = PRESETS.default): Settings {
  const schema = base.model === 'suppressor' ? suppressorConfigSchema : configSchema;
  const parsed = schema.partial().safeParse(settings);
  if (parsed.success) return givenKeys(parsed.data, settings as Settings);
  const sentences = parsed.error.issues.map((issue) => {
    const { shape } = issue.path[0] === 'scenes' ? sceneSettingsSchema : schema;
    return describeSettingsError(new z.ZodError([issue]), Object.keys(shape));
  });
  const problems = sentences.join(' ');
  throw new InputError(`${source}: ${problems} docs/train.md lists a ${kindOf(base.model)}'s keys and their limits.`);
}
