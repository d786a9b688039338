import { highPass } from './filters.js';
import { energy } from './levels.js';
import { addTo } from './samples.js';

/** Ratios stop here, so that a muted or a perfect output still has a finite score. */
const LIMIT_DB = 100;

export const secondHalf = (signal: Float32Array): Float32Array => signal.subarray(signal.length >> 1);

export const difference = (a: Float32Array, b: Float32Array): Float32Array => addTo(a.slice(), b, -1);

export function ratioDb(power: number, reference: number): number {
  if (power === reference) return 0;
  return Math.max(-LIMIT_DB, Math.min(LIMIT_DB, 10 * Math.log10(power / reference)));
}

/** Echo return loss enhancement: mic over output, in dB, of the signals as they are given. */
export const erle = (mic: Float32Array, output: Float32Array): number => ratioDb(energy(mic), energy(output));

/** Signal-to-distortion ratio: talker over (output − talker), in dB, of the signals as they are given. */
export const sdr = (talker: Float32Array, output: Float32Array): number => erle(talker, difference(output, talker));

/** What the scores hear of a whole clip at 16 kHz: its second half, above 100 Hz. */
export const scoredPart = (signal: Float32Array): Float32Array => secondHalf(highPass(signal));

/** The ERLE that every command reports for a whole clip. `ErleMeter` gives it for a stream. */
export const erleScore = (mic: Float32Array, output: Float32Array): number => erle(scoredPart(mic), scoredPart(output));
