import { basename, join } from 'node:path';
import { AUDIO_EXTENSION, walk } from '../../data/audio/walk.js';
import { readAudio } from '../../data/audio.js';
import type { Clip } from '../../data/clip.js';
import { parseFileName } from '../../data/layouts/paired.js';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { InputError } from '../../support/error.js';

/** Another system's `X_enh.wav` files by X, each with its subfolders. */
export type OutputIndex = Map<string, { prefix: string; path: string }[]>;

/** Systems drop a last frame or two, but an output that is shorter than this is cut off. */
const LENGTH_TOLERANCE = SAMPLE_RATE / 2;

export function indexOutputs(root: string): OutputIndex {
  const index: OutputIndex = new Map();
  for (const { path, prefix, files } of walk(root)) {
    for (const file of files.filter((name) => AUDIO_EXTENSION.test(name))) {
      const { stem, role } = parseFileName(file);
      if (role === 'enh') index.set(stem, [...(index.get(stem) ?? []), { prefix, path: join(path, file) }]);
    }
  }
  if (index.size === 0) {
    throw new InputError(`${root} holds no output files. Name the output for X_mic.wav as X_enh.wav.`);
  }
  return index;
}

/** The output for a clip, no longer than the mic. Subfolders matter only where they tell namesakes apart. */
export async function readOutput(index: OutputIndex, clip: Clip, length: number): Promise<Float32Array> {
  const stem = basename(clip.id);
  const namesakes = index.get(stem) ?? index.get(parseFileName(basename(clip.micPath)).stem) ?? [];
  const nested = stem !== clip.id && namesakes[0]?.prefix !== '';
  const file =
    namesakes.length === 1 && !nested ? namesakes[0] : namesakes.find(({ prefix }) => prefix + stem === clip.id);
  if (!file) throw new InputError(`there is no ${clip.id}_enh.wav in its folder`);
  const { samples } = await readAudio(file.path, { sampleRate: SAMPLE_RATE, ...clip.span });
  if (samples.length < length - LENGTH_TOLERANCE) throw new InputError(`${file.path} is shorter than the mic`);
  return samples.subarray(0, length);
}
