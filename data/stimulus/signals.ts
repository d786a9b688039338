import { SAMPLE_RATE } from '../../signal/constants.js';
import { energy } from '../../signal/levels.js';
import { concatenate, fade } from '../../signal/samples.js';
import { convolve } from '../../signal/spectrum.js';

// Recordings of a released stimulus must stay readable, so nothing here may change.

export const silence = (seconds: number): Float32Array => new Float32Array(Math.round(seconds * SAMPLE_RATE));

/** A tone whose phase, in cycles, is a function of the time in seconds. */
const tone = (seconds: number, amplitude: number, cycles: (time: number) => number): Float32Array =>
  fade(
    silence(seconds).map((_, i) => amplitude * Math.sin(2 * Math.PI * cycles(i / SAMPLE_RATE))),
    160,
  );

/** A chirp from 500 to 4000 Hz, which the smallest loudspeaker plays and no speech resembles. */
export const MARK = tone(0.25, 0.08, (time) => 500 * time + 7000 * time * time);

const SWEEP_SECONDS = 3;
export const SWEEP_HZ = [60, 7500] as const;
/** The time in which the sweep's frequency grows by a factor of e. */
export const SWEEP_RATE_SECONDS = SWEEP_SECONDS / Math.log(SWEEP_HZ[1] / SWEEP_HZ[0]);
export const SWEEP = tone(
  SWEEP_SECONDS,
  0.2,
  (time) => SWEEP_HZ[0] * SWEEP_RATE_SECONDS * Math.expm1(time / SWEEP_RATE_SECONDS),
);

/** What begins every section. */
export const OPENING = concatenate([silence(0.5), MARK, silence(0.25)]);
/** The silence between a section's opening and its sweep, where it has one. */
export const QUIET_SECONDS = 3;
/** From the start of a mark to the start of that sweep. */
export const MARK_TO_SWEEP = (0.5 + QUIET_SECONDS) * SAMPLE_RATE;

/** Whether `sound` has the shape of `expected`, at any level. */
export function resembles(sound: Float32Array, expected: Float32Array): boolean {
  const product = expected.reduce((sum, sample, i) => sum + sample * (sound[i] ?? 0), 0);
  return product ** 2 > 0.8 * energy(expected) * energy(sound.subarray(0, expected.length));
}

/** Where a mark begins in `sound`, and its correlation there: 1 for an exact copy, and under 0.2 for speech. */
export function bestMark(sound: Float32Array): { at: number; correlation: number } {
  const products = convolve(sound, MARK.toReversed());
  const markEnergy = energy(MARK);
  const best = { at: 0, correlation: 0 };
  for (let end = 0, heard = 0; end < sound.length; end++) {
    heard += sound[end] ** 2 - (end < MARK.length ? 0 : sound[end - MARK.length] ** 2);
    const correlation = Math.abs(products[end]) / Math.sqrt(markEnergy * Math.max(heard, 1e-6));
    if (correlation > best.correlation) [best.at, best.correlation] = [end + 1 - MARK.length, correlation];
  }
  return best;
}
