import { BACKEND_DEFAULTS, type BackendName } from '../model/backend-name.js';
import { type AnyCheckpoint, loadAnyCheckpoint } from '../model/checkpoint/checkpoint.js';
import { initialSuppressorWeights } from '../model/suppressor/weights.js';
import { Random } from '../signal/random.js';
import { InputError } from '../support/error.js';
import { readSettingsFile } from '../support/settings-file.js';
import type { TrainConfig } from './config.js';
import { trainableModel } from './models.js';
import {
  checkSettings,
  defaultsFor,
  isGroup,
  kindOf,
  merged,
  namedPreset,
  type RunConfig,
  type Settings,
} from './presets.js';
import { loadLast } from './run-folder.js';
import type { SuppressorConfig } from './suppressor/config.js';

export interface StartOptions {
  /** The run's folder. */
  out: string;
  /** `default` unless given. */
  preset?: string;
  /** Settings over the preset's, or a JSON or YAML file of them. */
  config?: Partial<TrainConfig> | Partial<SuppressorConfig> | string;
  /** `auto` unless given. */
  backend?: BackendName;
  epochs?: number;
  seed?: number;
  /** A checkpoint to fine-tune. It fixes the architecture. */
  from?: string;
  /** Continues the run in `out`, with its own settings; starts it if there is none yet. */
  resume?: boolean;
}

export interface Start {
  config: RunConfig;
  weights: Float32Array;
  /** Fingerprints of the clips that the weights have seen. */
  clips: string[];
  /** The checkpoint that a resumed run goes on from. */
  last?: AnyCheckpoint;
}

function refuseChanges(asked: Settings, fixed: Settings, source: string, remedy: string): void {
  for (const key of Object.keys(asked)) {
    if (isGroup(asked[key]) && isGroup(fixed[key])) {
      refuseChanges(asked[key], fixed[key], source, remedy);
      continue;
    }
    const [wanted, kept] = [asked[key], fixed[key]].map((value) => JSON.stringify(value));
    if (kept !== undefined && wanted !== kept)
      throw new InputError(`${source} has "${key}" ${kept}, not ${wanted}. ${remedy}`);
  }
}

function resumed(out: string, last: AnyCheckpoint, base: RunConfig, asked: Settings): RunConfig {
  // The first release had no such key, and always validated so.
  const implied = base.model === 'suppressor' ? {} : { validateOn: 'random' };
  const { epochs, ...saved } = checkSettings({ ...implied, ...last.training.recipe }, out, base);
  const remedy = 'A resumed run keeps its settings: use --from and a new --out.';
  // An annealed rate depends on where the run ends.
  const kept = { feedback: true, ...saved, ...(saved.schedule === 'anneal' ? { epochs } : {}) };
  refuseChanges(asked, kept, `The run in ${out}`, remedy);
  // Of what was asked for, only the epochs and the paths behind the scenes are not among the saved settings.
  return merged(defaultsFor(base.model), { epochs, scenes: asked.scenes }, saved, { epochs: asked.epochs });
}

function fineTuned(from: string, { network, training }: AnyCheckpoint, base: RunConfig, asked: Settings): Start {
  if (network.kind !== 'gru-plu' && network.kind !== 'suppressor') {
    throw new InputError(
      `${from} is a "${network.kind}" network. Give --from a float GRU-PLU checkpoint or suppressor.`,
    );
  }
  const fixed = {
    model: network.kind,
    ...(network.kind === 'gru-plu' ? { feedback: true } : {}),
    ...network.architecture,
  };
  refuseChanges(asked, fixed, from, 'Fine-tuning keeps the architecture: leave that key out.');
  return { config: merged(base, asked, fixed), weights: network.weights, clips: training.clips };
}

function fresh(config: RunConfig): Start {
  const random = new Random(config.seed, 'weights');
  const next = (): number => random.next();
  const weights =
    config.model === 'suppressor'
      ? initialSuppressorWeights(config, next)
      : trainableModel(config).initialWeights(next);
  return { config, weights, clips: [] };
}

/** Settles the settings and the first weights: from the run being resumed, else from `from`, else fresh. */
export async function resolveStart(options: StartOptions): Promise<Start> {
  const { out, preset, config, epochs, seed, from, backend = 'auto' } = options;
  const given = typeof config === 'string' ? readSettingsFile(config, ['checkpoint']) : (config ?? {});
  const last = options.resume ? await loadLast(out) : undefined;
  const source = last ?? (from === undefined ? undefined : await loadAnyCheckpoint(from));
  const model = source?.network.kind ?? (given as Settings).model;
  const base = preset === undefined ? defaultsFor(model) : namedPreset(preset);
  if (source && kindOf(model) !== kindOf(base.model)) {
    throw new InputError(
      `${last ? out : from} holds a ${kindOf(model)}, and --preset ${preset} trains a ${kindOf(base.model)}. Leave one of them out.`,
    );
  }
  const asked = {
    ...checkSettings(given, typeof config === 'string' ? config : 'config', base),
    ...checkSettings({ epochs, seed }, 'options', base),
  };
  if (last?.resume) {
    return { config: resumed(out, last, base, asked), weights: last.resume.weights, clips: last.training.clips, last };
  }
  const suited = base.model === 'gru-plu' ? { ...base, ...BACKEND_DEFAULTS[backend] } : base;
  return source ? fineTuned(from as string, source, suited, asked) : fresh(merged(suited, asked));
}
