import { readAudio } from '../data/audio.js';
import { SAMPLE_RATE } from '../signal/constants.js';
import { energy, peak, scale } from '../signal/levels.js';
import { Random } from '../signal/random.js';
import { excerpt } from '../signal/samples.js';
import { InputError } from '../support/error.js';
import type { Recording } from './target.js';

/** Every target's frame divides this. */
const BLOCK = 256;
const BUILT_IN_SAMPLES = 64 * BLOCK;
const MIN_SAMPLES = 16 * BLOCK;
const MAX_SECONDS = 60;
const ECHO_DELAY = 200;

/** Coloured noise in syllable-like bursts, with a peak of 1. */
function bursts(random: Random, perSecond: number): Float32Array {
  let smoothed = 0;
  const samples = Float32Array.from({ length: BUILT_IN_SAMPLES }, (_, n) => {
    smoothed = 0.8 * smoothed + random.normal();
    return smoothed * Math.sin((Math.PI * perSecond * n) / SAMPLE_RATE) ** 2;
  });
  return scale(samples, 1 / peak(samples));
}

/** About a second of a clipping loudspeaker's echo, with double talk at the end. It is the same every time. */
export function builtInRecording(): Recording {
  const random = new Random(1, 'export');
  const farEnd = scale(bursts(random, 4), 0.9);
  const talker = bursts(random, 7);
  const played = (n: number): number => Math.max(-0.4, Math.min(0.4, farEnd[n - ECHO_DELAY] ?? 0));
  const mic = talker.map((sample, n) => {
    const echo = 0.6 * played(n) - 0.3 * played(n - 7) + 0.1 * played(n - 90);
    return echo + (n > 0.75 * BUILT_IN_SAMPLES ? 0.3 * sample : 0) + 1e-3 * random.normal();
  });
  return { mic, farEnd };
}

export interface RecordingFiles {
  mic: string;
  far: string;
  micChannel?: number;
  farChannel?: number;
}

/** Up to the first minute of a user's pair of files. */
export async function readRecording({ mic, far, micChannel, farChannel }: RecordingFiles): Promise<Recording> {
  const options = { sampleRate: SAMPLE_RATE, seconds: MAX_SECONDS };
  return {
    mic: (await readAudio(mic, { ...options, channel: micChannel, isMic: true })).samples,
    farEnd: (await readAudio(far, { ...options, channel: farChannel })).samples,
  };
}

/** Cuts a recording to whole blocks, and refuses one on which a wrong export could pass. */
export function usableRecording({ mic, farEnd }: Recording): Recording {
  const length = Math.floor(Math.min(mic.length, farEnd.length) / BLOCK) * BLOCK;
  const recording = { mic: excerpt(mic, 0, length), farEnd: excerpt(farEnd, 0, length) };
  if (length < MIN_SAMPLES || !Object.values(recording).every((signal) => peak(signal) > 1e-3)) {
    throw new InputError(
      `The audio to verify on is silent or shorter than ${(1000 * MIN_SAMPLES) / SAMPLE_RATE} ms. ` +
        'Give a mic and a far end that both hold sound, or neither.',
    );
  }
  return recording;
}

/** The stretch of `length` samples in which the far end is loudest. */
export function loudestExcerpt({ mic, farEnd }: Recording, length: number): Recording {
  const starts = Array.from({ length: Math.floor(farEnd.length / length) }, (_, i) => i * length);
  const energies = starts.map((start) => energy(farEnd.subarray(start, start + length)));
  const start = starts[energies.indexOf(Math.max(...energies))];
  return { mic: excerpt(mic, start, length), farEnd: excerpt(farEnd, start, length) };
}
