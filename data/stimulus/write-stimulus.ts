import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { amplitudeOfDb, peak, rms, scale } from '../../signal/levels.js';
import { Random } from '../../signal/random.js';
import { concatenate, fade, looped } from '../../signal/samples.js';
import { InputError, orInputError } from '../../support/error.js';
import { withInputFile } from '../../support/input-file.js';
import { encodeWav, writeAudioFile } from '../audio/writer.js';
import { AudioCache } from '../examples/audio-cache.js';
import { Sounds } from '../examples/sounds.js';
import { synthesizeSpeech } from '../simulation/speech.js';
import { OPENING, QUIET_SECONDS, SWEEP, silence } from './signals.js';

/** The RMS of the speech in dBFS: from a faint talker, past the usual −26, to the loudest that fits under full scale. */
export const LEVELS_DB = [-35, -29, -24, -20, -17];
const STEP_SECONDS = 3.8;
/** A sweep every three minutes, so that a recording that starts late has one too. */
const SECTIONS_PER_SWEEP = 9;
const HIGHEST_PEAK = 0.98;
const FADE_SAMPLES = 320;
const MINUTES = [0.1, 60];
const CACHE_BYTES = 100 * 2 ** 20;

export interface StimulusOptions {
  minutes: number;
  /** Files or folders of speech. Without them, the voices are synthetic. */
  speech?: string[];
  seed?: number;
  /** Replaces an earlier stimulus. */
  force?: boolean;
  onProgress?(fraction: number): void;
}

export interface Stimulus {
  out: string;
  seconds: number;
  sampleRate: number;
  /** Synthetic voices, or different speech files. */
  voices: number;
  /** Speech files that were passed over. */
  warnings: string[];
}

/** All of a stimulus file's first second but the two lengths in its header is always the same. */
function isOurs(path: string): boolean {
  const expected = encodeWav(OPENING, SAMPLE_RATE, 'pcm16');
  const withoutLengths = (bytes: Uint8Array): Buffer => Buffer.concat([bytes.subarray(8, 40), bytes.subarray(44)]);
  return withInputFile(path, (file) => withoutLengths(file.bytes(0, expected.length)).equals(withoutLengths(expected)));
}

async function checkOutput(out: string, force: boolean, inputs: string[]): Promise<void> {
  if (!/\.wav$/i.test(out)) throw new InputError(`${out} will be a WAV file. Give --out a name that ends in .wav.`);
  if (!existsSync(out)) return;
  if ((await orInputError(() => isOurs(out))) !== true || inputs.some((input) => resolve(input) === resolve(out))) {
    throw new InputError(`${out} exists, and is not an earlier stimulus or is an input. Choose another name.`);
  }
  if (!force) throw new InputError(`${out} exists. Choose another name, or add --force to replace it.`);
}

/** Writes the signal to play on a device: sections of a timing mark and five voices, each at another level. */
export async function writeStimulus(out: string, options: StimulusOptions): Promise<Stimulus> {
  const { minutes, speech = [], seed = 0, force = false, onProgress } = options;
  if (!(minutes >= MINUTES[0] && minutes <= MINUTES[1])) {
    throw new InputError(`--minutes is ${minutes}. Give a number from ${MINUTES.join(' to ')}.`);
  }
  const sounds = speech.length > 0 ? new Sounds(speech, new AudioCache(CACHE_BYTES)) : undefined;
  await checkOutput(out, force, sounds?.files ?? []);
  const random = new Random(seed, 'stimulus');
  const voices = new Set<string>();

  async function talk(levelDb: number, length: number): Promise<Float32Array> {
    const sound = await sounds?.draw(random, ({ path }) => voices.size >= sounds.files.length || !voices.has(path));
    voices.add(sound?.path ?? `${voices.size}`);
    const source = sound?.samples ?? synthesizeSpeech(random, length);
    const part = fade(looped(source, random.integer(Math.max(1, source.length - length)), length), FADE_SAMPLES);
    return scale(part, Math.min(amplitudeOfDb(levelDb) / rms(source), HIGHEST_PEAK / peak(part)));
  }

  const total = Math.round(60 * minutes * SAMPLE_RATE);
  async function* sections(): AsyncGenerator<Float32Array[]> {
    for (let index = 0, left = total; left > 0; index++) {
      const parts = [OPENING];
      // A very short stimulus keeps its time for speech.
      if (index % SECTIONS_PER_SWEEP === 0 && left >= 15 * SAMPLE_RATE)
        parts.push(silence(QUIET_SECONDS), SWEEP, silence(1.5));
      for (const step of random.permutation(LEVELS_DB.length)) {
        if (parts.reduce((length, part) => length + part.length, 0) >= left) break;
        parts.push(await talk(LEVELS_DB[step], STEP_SECONDS * SAMPLE_RATE));
      }
      const section = fade(concatenate(parts).subarray(0, left), FADE_SAMPLES);
      left -= section.length;
      onProgress?.(1 - left / total);
      yield [section];
    }
  }
  await mkdir(dirname(out), { recursive: true });
  await writeAudioFile(out, sections(), { sampleRate: SAMPLE_RATE, channels: 1, encoding: 'pcm16' });
  const warnings = [...(sounds?.unreadable.values() ?? [])];
  return { out, seconds: total / SAMPLE_RATE, sampleRate: SAMPLE_RATE, voices: voices.size, warnings };
}
