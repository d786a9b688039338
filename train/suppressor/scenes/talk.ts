import { rms, scale, scaleToRms } from '../../../signal/levels.js';
import type { Random } from '../../../signal/random.js';
import { stretch } from '../../../signal/resample.js';
import { fade } from '../../../signal/samples.js';
import { drawGain, samplesOf } from './effects.js';

/** Phrases are cut at the quietest 20 ms that is near. */
const GAP = 320;
const SEARCH = 25 * GAP;

function quietestNear(speech: Float32Array, from: number): number {
  let [best, least] = [speech.length, Number.POSITIVE_INFINITY];
  for (let at = from; at < from + SEARCH && at + GAP < speech.length; at += GAP) {
    const level = rms(speech.subarray(at, at + GAP));
    if (level < least) [best, least] = [at + GAP / 2, level];
  }
  return best;
}

/** Faster and higher, or slower and lower: another voice. */
export function changeSpeed(samples: Float32Array, speed: number): Float32Array {
  return stretch(samples, 0, speed, Math.floor(samples.length / speed));
}

/** One side of a call, from `start` on: phrases of `speech`, with an RMS near 1, and silence between them. */
export function converse(random: Random, speech: Float32Array, length: number, start: number): Float32Array {
  const voice = scaleToRms(changeSpeed(speech, random.logUniform(0.82, 1.25)), 1);
  const side = new Float32Array(length);
  const [phraseSeconds, pauseSeconds] = [random.logUniform(1, 8), random.logUniform(0.15, 3)];
  for (let at = start, from = 0; at < length; ) {
    const wanted = samplesOf(phraseSeconds * random.logUniform(0.2, 1.5));
    const end = quietestNear(voice, from + wanted);
    const phrase = scale(fade(voice.slice(from, end), GAP / 2), drawGain(random, -4, 3));
    side.set(phrase.subarray(0, length - at), at);
    at += phrase.length + samplesOf(pauseSeconds * random.logUniform(0.3, 2));
    from = end < voice.length ? end : 0;
  }
  return side;
}
