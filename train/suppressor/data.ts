import { type Clip, clipSeconds, hasTarget } from '../../data/clip.js';
import { Examples } from '../../data/examples/examples.js';
import { splitClips } from '../../data/examples/split.js';
import { suppressorArchitectureSchema } from '../../model/suppressor/architecture.js';
import { InputError, orInputError } from '../../support/error.js';
import { availableBytes, availableCores } from '../../support/quotas.js';
import type { DataSummary, TaskScore } from '../result.js';
import type { TaskSetting } from '../task.js';
import type { SuppressorConfig } from './config.js';
import { heldOutSuppression } from './held-out.js';
import type { Scenes } from './scene-set.js';
import { sceneSettingsSchema } from './scenes/settings.js';
import { openScenesInTime } from './timed-scenes.js';

/** A thread that makes scenes has its own canceller and audio. This leaves as much again to spare. */
const WORKER_BYTES = 600e6;

/** A suppressor's scenes, and the recordings behind them. */
export interface SuppressorData {
  scenes: Scenes;
  /** What a checkpoint keeps of their settings. It holds no paths of recordings. */
  recipe?: SuppressorConfig['scenes'];
  summary: DataSummary;
  measure(suppressor: string, deadline: number): Promise<TaskScore>;
}

/** Scenes that the caller made, with no recordings behind them. */
export function givenScenes(scenes: Scenes): SuppressorData {
  const none = { trainClips: 0, trainHours: 0, validationClips: 0, heldOutAtEnd: false, leftOut: {} };
  return { scenes, summary: { ...none, heldOutBy: 'nothing' }, measure: async () => ({}) };
}

export async function openSuppressorData(
  config: SuppressorConfig,
  clips: Clip[],
  setting: TaskSetting,
): Promise<SuppressorData> {
  const { options, cluster, onScenes: onProgress } = setting;
  const fitting = Math.floor(availableBytes() / cluster.localSize / WORKER_BYTES);
  const threads = Math.max(1, Math.min(setting.threads, availableCores(), fitting));
  const { seed } = config;
  const asked = sceneSettingsSchema.parse(config.scenes ?? {});
  const settings = {
    ...asked,
    speech: [...asked.speech, ...(options.speech ?? [])],
    noise: [...asked.noise, ...(options.noise ?? [])],
  };
  const split = splitClips(clips, { seed });
  const making = {
    ...options,
    split,
    architecture: suppressorArchitectureSchema.strip().parse(config),
    settings,
    seed,
    threads,
    onProgress,
  };
  const { scenes, count } = await openScenesInTime(making, setting);
  const { speech, noise, rooms, ...recipe } = settings;
  const [train, validation] = [split.train, split.validation].map((part) => part.filter(hasTarget));
  return {
    scenes,
    recipe: { ...recipe, count },
    summary: {
      trainClips: train.length,
      trainHours: train.reduce((sum, clip) => sum + clipSeconds(clip), 0) / 3600,
      validationClips: validation.length,
      heldOutBy: split.heldOutBy,
      heldOutAtEnd: split.atEnd === true,
      leftOut: split.test.length > 0 ? { 'labelled test': split.test.length } : {},
    },
    async measure(suppressor, deadline) {
      const mixing = { seed, speech, talkerShare: 1, noiseShare: 0, serDb: [0, 0] as [number, number] };
      // Where the held-out clips hold no echo that can be found, there is nothing to score.
      const examples = await orInputError(() => Examples.create(validation, mixing));
      if (examples instanceof InputError) return {};
      return {
        suppression: await heldOutSuppression({ checkpoint: settings.checkpoint, suppressor }, examples, deadline),
      };
    },
  };
}
