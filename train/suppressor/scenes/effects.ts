// What devices, rooms and their users do to a sound.
import { SAMPLE_RATE } from '../../../signal/constants.js';
import { biquad } from '../../../signal/filters.js';
import { amplitudeOfDb, rms } from '../../../signal/levels.js';
import type { Random } from '../../../signal/random.js';
import { addTo } from '../../../signal/samples.js';

/** Gains are worked out once for this many samples: 1 ms. */
const STEP = 16;

export const samplesOf = (seconds: number): number => Math.round(seconds * SAMPLE_RATE);
export const drawGain = (random: Random, lowDb: number, highDb: number): number =>
  amplitudeOfDb(random.uniform(lowDb, highDb));

/** Multiplies in place, sample by sample. */
export function modulate(samples: Float32Array, gains: Float32Array): Float32Array {
  for (let i = 0; i < samples.length; i++) samples[i] *= gains[i];
  return samples;
}

/** Straight lines through the values that `next` gives, `step` samples apart. */
export function curve(length: number, step: number, next: (at: number) => number): Float32Array {
  const values = new Float32Array(length);
  for (let at = 0, from = next(0); at < length; at += step) {
    const slope = (next(at) - from) / step;
    for (let i = 0, end = Math.min(step, length - at); i < end; i++) values[at + i] = from + slope * i;
    from += slope * step;
  }
  return values;
}

/** A smooth random signal with an RMS near 1 that turns about `hz` times a second. */
export const wander = (random: Random, length: number, hz: number): Float32Array =>
  curve(length, samplesOf(1 / hz), () => 1.2 * random.normal());

/** A random tilt and resonance, as cheap mics and loudspeakers have. `depth` goes from 0 to 1. */
export function colour(random: Random, samples: Float32Array, depth: number): Float32Array {
  let sound = samples;
  for (const kind of ['lowPass', 'highPass'] as const) {
    const part = biquad(sound, kind, random.logUniform(250, 5000), random.logUniform(0.5, 2));
    sound = addTo(part, sound, drawGain(random, -8 - 6 * depth, 20 - 16 * depth));
  }
  return sound;
}

/** A telephone's band, or that of a stream at 8 kHz. */
export function narrow(samples: Float32Array): Float32Array {
  return [0.51, 0.6, 0.9, 2.56].reduce((sound, q) => biquad(sound, 'lowPass', 3500, q), samples);
}

/** The gain of a processor that follows the sound's envelope, in units of its RMS. */
function dynamics(
  samples: Float32Array,
  attackMs: number,
  releaseMs: number,
  law: (level: number) => number,
): Float32Array {
  const unit = rms(samples) || 1;
  const [attack, release] = [attackMs, releaseMs].map((ms) => 1 - Math.exp(-1 / ms));
  let envelope = 0;
  return curve(samples.length, STEP, (at) => {
    const level = rms(samples.subarray(at, at + STEP)) / unit;
    envelope += (level > envelope ? attack : release) * (level - envelope) + 1e-9;
    return law(envelope);
  });
}

/** A compressor, a limiter or, when slow, a gain control. */
export function compression(random: Random, samples: Float32Array): Float32Array {
  const [threshold, slope] = [drawGain(random, -10, 8), random.uniform(0.3, 1)];
  const law = (level: number): number => (level > threshold ? (threshold / level) ** slope : 1);
  return dynamics(samples, random.logUniform(1, 30), random.logUniform(20, 1500), law);
}

/** A noise gate, or a device's own noise suppression. */
export function gating(random: Random, samples: Float32Array): Float32Array {
  const [threshold, least] = [drawGain(random, -28, -8), drawGain(random, -40, -8)];
  const law = (level: number): number => Math.max(least, Math.min(1, (level / threshold) ** 2));
  return dynamics(samples, random.logUniform(1, 10), random.logUniform(15, 150), law);
}

/** 1, but for `gain` from some moment on, or for a while. */
export function gainStep(random: Random, length: number, gain: number): Float32Array {
  const start = random.integer(length);
  const end = random.chance(0.5) ? length : start + samplesOf(random.logUniform(0.1, 5));
  return curve(length, 8 * STEP, (at) => (at >= start && at < end ? gain : 1));
}
