import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { Tinypool } from 'tinypool';
import { findAudioFiles } from '../../../data/audio/walk.js';
import { type ChannelOptions, type Clip, clipFingerprint, hasTarget } from '../../../data/clip.js';
import { findClips } from '../../../data/dataset.js';
import { type ClipSplit, splitClips } from '../../../data/examples/split.js';
import { checkpointId, loadCheckpoint } from '../../../model/checkpoint/checkpoint.js';
import { inputSize, type SuppressorArchitecture } from '../../../model/suppressor/architecture.js';
import { fileKey } from '../../../support/disk-cache.js';
import { InputError } from '../../../support/error.js';
import { packagePath } from '../../../support/package-path.js';
import type { SceneSet, Scenes } from '../scene-set.js';
import { SceneCache, slotBytes } from './cache.js';
import { frameDecoder } from './goal.js';
import { frameBytes, type Recipe, Recorder } from './record.js';
import { SCENE_FRAMES, type SceneSettings } from './settings.js';

const LEAST_SCENES = 400;
/** One scene for validation is made for this many that train, within these limits. */
const VALIDATION = { every: 12, least: 2, most: 96 };
/** Every so many-th file of speech or noise is kept for validation. */
const HELD_OUT_EVERY = 10;

export interface SceneOptions extends ChannelOptions {
  data: string[];
  /** The clips of `data`, if they have been found and split already. */
  split?: ClipSplit;
  architecture: SuppressorArchitecture;
  settings: SceneSettings;
  seed: number;
  threads: number;
  onProgress?: (done: number, total: number) => void;
  /** Ends the making of scenes early, by throwing. Those made so far stay in the cache. */
  signal?: AbortSignal;
}

const digest = (value: unknown): string =>
  createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 16);

function splitFiles(paths: string[]): [string[], string[]] {
  const files = findAudioFiles(paths);
  const isHeld = (index: number): boolean => index % HELD_OUT_EVERY === HELD_OUT_EVERY - 1;
  if (files.length < HELD_OUT_EVERY) return [files, files];
  return [files.filter((_, i) => !isHeld(i)), files.filter((_, i) => isHeld(i))];
}

async function planScenes(options: SceneOptions): Promise<{ recipe: Recipe; count: number }> {
  const { data, architecture, settings, seed } = options;
  const split = options.split ?? splitClips(await findClips(data, options), { seed });
  const [clips, heldOut] = [split.train, split.validation].map((part): Clip[] => part.filter(hasTarget));
  if (clips.length === 0) {
    throw new InputError(
      `${data.join(', ')} holds nothing that a suppressor can learn from. Give far-end single talk, or double talk with the talker's own track.`,
    );
  }
  const room = Math.floor((settings.cacheMb * 2 ** 20) / slotBytes(SCENE_FRAMES * frameBytes(architecture)));
  if (room <= VALIDATION.least)
    throw new InputError(`scenes.cacheMb is ${settings.cacheMb}, too little for any scenes. Raise it.`);
  const wanted = settings.count ?? Math.max(LEAST_SCENES, 2 * clips.length);
  const share = Math.ceil(Math.min(wanted, room) / VALIDATION.every);
  const validationCount = Math.min(VALIDATION.most, Math.max(VALIDATION.least, share));
  const [speech, noise] = [settings.speech, settings.noise].map(splitFiles);
  const [train, validation] = [clips, heldOut.length > 0 ? heldOut : clips].map((part, side) => ({
    clips: part,
    speech: speech[side],
    noise: noise[side],
    rooms: findAudioFiles(settings.rooms),
    recordedShare: settings.recordedShare,
  }));
  const { networkShare, checkpoint } = settings;
  const recipe = { architecture, seed, networkShare, checkpoint, validationCount, validation, train };
  return { recipe, count: Math.min(wanted + validationCount, room) };
}

/** Makes the scenes that the cache lacks. Each process starts somewhere else, so that several share the work. */
async function fill(cache: SceneCache, recipe: Recipe, count: number, options: SceneOptions): Promise<void> {
  const { threads, onProgress, signal } = options;
  const filename = pathToFileURL(packagePath('dist/train/suppressor/scenes/worker.js')).href;
  const pool =
    threads > 1 ? new Tinypool({ filename, minThreads: 0, maxThreads: threads, workerData: recipe }) : undefined;
  const recorder = new Recorder(recipe);
  const first = Math.floor(Math.random() * count);
  let [taken, done] = [0, 0];
  const work = async (): Promise<void> => {
    while (taken < count) {
      signal?.throwIfAborted();
      const index = (first + taken++) % count;
      if (!cache.has(index)) cache.write(index, await (pool ? pool.run(index) : recorder.record(index)));
      onProgress?.(++done, count);
      // Lets a signal be heard.
      await setImmediate();
    }
  };
  try {
    await Promise.all(Array.from({ length: threads }, work));
  } finally {
    taken = count;
    await pool?.destroy();
  }
}

/** Builds calls from recordings and the simulator, passes them through the streaming canceller, and caches the result. */
export async function openScenes(options: SceneOptions): Promise<Scenes> {
  const { architecture, settings } = options;
  const { recipe, count } = await planScenes(options);
  const { train, validation, validationCount, networkShare } = recipe;
  const [clips, heldOut] = [train, validation].map((material) => material.clips.map(clipFingerprint));
  const sounds = [train, validation].flatMap(({ speech, noise, rooms }) => [speech, noise, rooms]);
  const network = networkShare > 0 && checkpointId(await loadCheckpoint(recipe.checkpoint));
  const { bands, bandFeatures, globalFeatures } = architecture;
  const made = [
    bands,
    bandFeatures,
    globalFeatures,
    recipe.seed,
    validationCount,
    settings.recordedShare,
    networkShare,
  ];
  const id = digest([
    made,
    network,
    clips,
    heldOut,
    options.micChannel,
    options.farChannel,
    sounds.map((files) => files.map((file) => basename(file))),
  ]);
  // What a canceller leaves changes with its code, and a file may change under its name.
  const code = ['dist/wasm/stream.wasm', 'package.json'].map((file) => readFileSync(packagePath(file), 'base64'));
  const bytes = frameBytes(architecture);
  const key = digest([id, code, sounds.flat().map(fileKey)]);
  const cache = new SceneCache(key, SCENE_FRAMES * bytes, count, settings.cacheMb * 2 ** 20);
  await fill(cache, recipe, count, options).catch((error) => {
    cache.close();
    throw error;
  });

  const decode = frameDecoder(architecture, settings.talkerWeight);
  let record = new Int8Array(0);
  const setOf = (start: number, end: number): SceneSet => ({
    count: end - start,
    frames: SCENE_FRAMES,
    read(scene, first, into) {
      const size = (into.features.length / inputSize(architecture)) * bytes;
      if (record.length !== size) record = new Int8Array(size);
      cache.read(start + scene, first * bytes, record);
      decode(record, into);
    },
  });
  return {
    train: setOf(validationCount, count),
    validation: setOf(0, validationCount),
    id: digest([id, count]),
    clips: settings.recordedShare > 0 ? [...new Set(clips)] : [],
    close: () => cache.close(),
  };
}
