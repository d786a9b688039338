import { SWEEP, SWEEP_RATE_SECONDS } from '../../data/stimulus/signals.js';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { biquad, highPass } from '../../signal/filters.js';
import { energy, peak } from '../../signal/levels.js';
import { ratioDb } from '../../signal/ratios.js';
import { excerpt } from '../../signal/samples.js';
import { convolve } from '../../signal/spectrum.js';
import type { StimulusReadings } from './diagnosis.js';
import { powerOf } from './profile.js';

/** What is read of the silence before the sweep, and of that after it. */
export const BEFORE_SWEEP = 2 * SAMPLE_RATE;
export const AFTER_SWEEP = 1.25 * SAMPLE_RATE;
const HARMONICS = [2, 3, 4, 5];
const HARMONIC_SAMPLES = 1024;
/** 20 ms. The first two hold the direct sound, which says nothing of the room. */
const DECAY_BLOCK = 320;

/** Extends the slope of the first 20 dB of decay after the direct sound, or of as much as lies above the floor, to 60. */
function reverberationSeconds(response: Float32Array): number | null {
  const floor = powerOf(response.subarray(-5 * DECAY_BLOCK));
  const levels: number[] = [];
  for (let start = 2 * DECAY_BLOCK; start + DECAY_BLOCK < response.length; start += DECAY_BLOCK) {
    const levelDb = ratioDb(powerOf(response.subarray(start, start + DECAY_BLOCK)), floor);
    if (levelDb < 8 || levelDb < levels[0] - 20) break;
    levels.push(levelDb);
  }
  const middle = (levels.length - 1) / 2;
  const moment = (weight: (index: number) => number): number =>
    levels.reduce((sum, _, index) => sum + (index - middle) * weight(index), 0);
  const slope = moment((index) => levels[index]) / moment((index) => index);
  return levels.length >= 3 && slope < 0 ? (-60 * DECAY_BLOCK) / (slope * SAMPLE_RATE) : null;
}

/**
 * Reads the mic around a sweep. The sweep played backwards, with its bass turned down, folds it into the impulse
 * response, and each harmonic into one that comes earlier by the time that the sweep takes to reach it (Farina, 2000).
 */
export function readSweep(heard: Float32Array): { response: Float32Array; readings: StimulusReadings['sweep'] } {
  const mic = highPass(heard);
  const inverse = SWEEP.toReversed().map((sample, i) => sample * Math.exp(-i / (SWEEP_RATE_SECONDS * SAMPLE_RATE)));
  const folded = convolve(mic, inverse);
  const start = BEFORE_SWEEP + SWEEP.length - HARMONIC_SAMPLES / 8;
  const response = folded.subarray(start);
  const earlierBy = (harmonic: number): number =>
    energy(
      excerpt(folded, start - Math.round(SWEEP_RATE_SECONDS * Math.log(harmonic) * SAMPLE_RATE), HARMONIC_SAMPLES),
    );
  const harmonics = HARMONICS.reduce((sum, harmonic) => sum + earlierBy(harmonic), 0);
  // Little but noise lies between the second harmonic and the response.
  const noise = HARMONICS.length * earlierBy(1.3);
  const readings = {
    noiseDb: ratioDb(powerOf(mic.subarray(SAMPLE_RATE / 10, BEFORE_SWEEP - SAMPLE_RATE / 10)), 1),
    rt60Seconds:
      peak(response) > 0 ? reverberationSeconds(biquad(biquad(response, 'highPass', 400), 'lowPass', 2000)) : null,
    harmonicsDb: harmonics > 3 * noise ? ratioDb(earlierBy(1), harmonics - noise) : null,
  };
  return { response, readings };
}
