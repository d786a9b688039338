// Synthetic sounds of a room, other than speech. Their levels are arbitrary.
import { backgroundNoise, whiteNoise } from '../../../data/simulation/noise.js';
import { SAMPLE_RATE } from '../../../signal/constants.js';
import { biquad } from '../../../signal/filters.js';
import { scaleToRms } from '../../../signal/levels.js';
import type { Random } from '../../../signal/random.js';
import { addTo, looped } from '../../../signal/samples.js';
import { colour, drawGain, samplesOf } from './effects.js';

const TABLE = 1024;
/** Noise repeats after longer than any delay that the canceller looks for. */
const LOOP_SAMPLES = 4 * SAMPLE_RATE;

/** One period of a random timbre. */
function timbre(random: Random, partials: number): Float32Array {
  const period = new Float32Array(TABLE + 1);
  const fall = random.uniform(0.3, 2);
  for (let partial = 1; partial <= partials; partial++) {
    const [size, phase] = [random.next() / partial ** fall, random.uniform(0, 7)];
    for (let i = 0; i <= TABLE; i++) period[i] += size * Math.sin((2 * Math.PI * partial * i) / TABLE + phase);
  }
  return period;
}

/** Adds a note that dies away by `keep` a sample, with 5 ms to start and to stop. */
function addNote(sound: Float32Array, period: Float32Array, hz: number, level: number, keep: number): void {
  const step = (hz * TABLE) / SAMPLE_RATE;
  for (let i = 0, phase = 0, size = level; i < sound.length; i++, size *= keep) {
    const whole = Math.floor(phase);
    const value = period[whole] + (phase - whole) * (period[whole + 1] - period[whole]);
    sound[i] += size * value * Math.min(1, i / 80, (sound.length - i) / 80);
    phase += phase + step < TABLE ? step : step - TABLE;
  }
}

/** Adds a burst of filtered noise that dies away in about `seconds`. */
function addHit(random: Random, sound: Float32Array, hz: number, seconds: number, level: number): void {
  const noise = whiteNoise(random, samplesOf(5 * seconds));
  const hit = scaleToRms(biquad(noise, hz < 1200 ? 'lowPass' : 'highPass', hz, 2), level);
  const keep = Math.exp(-1 / samplesOf(seconds));
  for (let i = 0, size = 1; i < hit.length; i++, size *= keep) hit[i] *= size;
  addTo(sound, hit);
}

/** A few voices on one scale and one beat, often with drums. */
export function music(random: Random, length: number): Float32Array {
  const sound = new Float32Array(length);
  const [beat, keynoteHz] = [samplesOf(random.uniform(0.12, 0.4)), random.uniform(50, 100)];
  for (let voices = 1 + random.integer(4); voices > 0; voices--) {
    const lowestHz = keynoteHz * 2 ** random.integer(4);
    const period = timbre(random, Math.min(24, Math.floor(2000 / lowestHz)));
    const [beats, level] = [2 ** random.integer(4), drawGain(random, -12, 0)];
    const keep = Math.exp(-1 / samplesOf(random.logUniform(0.1, 10)));
    for (let at = 0; at < length; at += beats * beat) {
      const hz = lowestHz * 2 ** (random.pick([0, 2, 4, 5, 7, 9, 12, 14, 16, 19]) / 12);
      if (random.chance(0.85)) addNote(sound.subarray(at, at + beats * beat), period, hz, level, keep);
    }
  }
  const drums = random.chance(0.6) ? drawGain(random, -10, 6) : 0;
  for (let at = 0; at < length && drums > 0; at += beat) {
    addHit(random, sound.subarray(at), random.pick([90, 900, 5000]), random.logUniform(0.01, 0.05), drums);
  }
  return sound;
}

/** Keys, clicks and knocks, in bursts. */
export function clatter(random: Random, length: number): Float32Array {
  const sound = new Float32Array(length);
  const [hz, seconds, gap] = [random.logUniform(60, 4000), random.logUniform(0.003, 0.04), random.logUniform(0.1, 1.5)];
  for (let at = random.integer(length >> 1); at < length; ) {
    addHit(random, sound.subarray(at), hz * random.uniform(0.7, 1.4), seconds, drawGain(random, -15, 0));
    at += samplesOf(random.chance(0.1) ? random.uniform(1, 4) : gap * random.logUniform(0.4, 2));
  }
  return sound;
}

/** Hiss, a fan or traffic, with an RMS near 1. Some has hum, rumble or an offset on top. */
export function steadyNoise(random: Random, length: number): Float32Array {
  const part = scaleToRms(colour(random, backgroundNoise(random, Math.min(length, LOOP_SAMPLES)), 1), 1);
  if (random.chance(0.4)) {
    addTo(part, scaleToRms(biquad(part, 'lowPass', random.logUniform(5, 120)), drawGain(random, -5, 15)));
  }
  const sound = looped(part, 0, length);
  if (random.chance(0.25)) {
    const hz = random.chance(0.5) ? random.pick([50, 60, 100, 120]) : random.logUniform(80, 3000);
    addNote(sound, timbre(random, Math.min(20, Math.floor(7000 / hz))), hz, drawGain(random, -15, 10), 1);
  }
  return sound;
}
