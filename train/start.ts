import { type Checkpoint, loadCheckpoint } from '../model/checkpoint/checkpoint.js';
import { Random } from '../signal/random.js';
import { InputError } from '../support/error.js';
import { checkSettings, presetConfig, readConfigFile, type TrainConfig } from './config.js';
import { trainableModel } from './models.js';
import { loadLast } from './run-folder.js';

export interface StartOptions {
  /** The run's folder. */
  out: string;
  /** `default` unless given. */
  preset?: string;
  /** Settings over the preset's, or a JSON or YAML file of them. */
  config?: Partial<TrainConfig> | string;
  epochs?: number;
  seed?: number;
  /** A checkpoint to fine-tune. It fixes the architecture. */
  from?: string;
  /** Continues the run in `out`, with its own settings; starts it if there is none yet. */
  resume?: boolean;
}

export interface Start {
  config: TrainConfig;
  weights: Float32Array;
  /** Fingerprints of the clips that the weights have seen. */
  clips: string[];
  /** The checkpoint that a resumed run goes on from. */
  last?: Checkpoint;
}

function refuseChanges(asked: Partial<TrainConfig>, fixed: Partial<TrainConfig>, source: string, remedy: string): void {
  for (const key of Object.keys(asked) as (keyof TrainConfig)[]) {
    const [wanted, kept] = [asked[key], fixed[key]].map((value) => JSON.stringify(value));
    if (kept !== undefined && wanted !== kept)
      throw new InputError(`${source} has "${key}" ${kept}, not ${wanted}. ${remedy}`);
  }
}

/** Settles the settings and the first weights: from the run being resumed, else from `from`, else fresh. */
export async function resolveStart(options: StartOptions): Promise<Start> {
  const { out, preset, config, epochs, seed, from } = options;
  const asked = {
    ...(typeof config === 'string' ? readConfigFile(config) : checkSettings(config ?? {}, 'config')),
    ...checkSettings({ epochs, seed }, 'options'),
  };
  const base = presetConfig(preset ?? 'default');

  const last = options.resume ? await loadLast(out) : undefined;
  if (last?.resume) {
    const { epochs: savedEpochs, ...saved } = checkSettings(last.training.recipe, out);
    refuseChanges(
      asked,
      { feedback: true, ...saved },
      `The run in ${out}`,
      'A resumed run keeps its settings: use --from and a new --out.',
    );
    const resumed = { ...presetConfig('default'), ...saved, epochs: asked.epochs ?? savedEpochs };
    return { config: resumed, weights: last.resume.weights, clips: last.training.clips, last };
  }

  if (from === undefined) {
    const fresh = { ...base, ...asked };
    const random = new Random(fresh.seed, 'weights');
    return { config: fresh, weights: trainableModel(fresh).initialWeights(() => random.next()), clips: [] };
  }
  const { network, training } = await loadCheckpoint(from);
  if (network.kind !== 'gru-plu') {
    throw new InputError(`${from} is a "${network.kind}" network. Give --from a float GRU-PLU checkpoint.`);
  }
  const fixed = { model: network.kind, feedback: true, ...network.architecture };
  refuseChanges(asked, fixed, from, 'Fine-tuning keeps the architecture: leave that key out.');
  return { config: { ...base, ...asked, ...fixed }, weights: network.weights, clips: training.clips };
}
