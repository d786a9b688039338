import { biquad } from '../../signal/filters.js';
import { scaleToRms } from '../../signal/levels.js';
import type { Random } from '../../signal/random.js';
import { addTo } from '../../signal/samples.js';

/** Unit variance, with a triangular distribution: near enough to Gaussian once filtered, and far cheaper. */
export function whiteNoise(random: Random, length: number): Float32Array {
  const noise = new Float32Array(length);
  for (let i = 0; i < length; i++) {
    const draw = random.next() * 65536;
    const whole = Math.floor(draw);
    noise[i] = Math.sqrt(6) * (whole / 65536 - (draw - whole));
  }
  return noise;
}

/** Steady noise between hiss and rumble. Its RMS is 1. */
export function backgroundNoise(random: Random, length: number): Float32Array {
  const hiss = whiteNoise(random, length);
  const rumble = scaleToRms(biquad(hiss, 'lowPass', random.logUniform(150, 2000), 0.5), 1);
  return scaleToRms(addTo(rumble, hiss, random.logUniform(0.1, 2)), 1);
}
