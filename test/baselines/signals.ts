import { gaussianNoise } from '../../reproduce/signals.js';
import { Random } from '../../signal/random.js';
import { erle } from '../../signal/ratios.js';

export const noise = (seed, length, level = 1) => gaussianNoise(new Random(seed), length).map((x) => level * x);

/** A random response that dies away. */
export const decayingPath = (seed, taps) => noise(seed, taps).map((x, i) => x * Math.exp((-4 * i) / taps));

export const lateErle = (mic, output) => erle(mic.subarray(-mic.length / 4), output.subarray(-mic.length / 4));
