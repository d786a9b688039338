import { HEADS } from '../../model/suppressor/architecture.js';
import { tf } from '../../model/tf.js';
import { BINS } from '../../signal/constants.js';
import { type Complex, plus, scaled, smooth } from '../spectrum/graph.js';
import { type BandLevels, spread } from './bands-graph.js';
import * as tuning from './constants.js';

const { NOISE_MULTIPLIER, NOISE_MODULUS } = tuning;

/** [bands] each. `comfort` is the size of the noise that is added. */
export type BandGains = { gains: tf.Tensor; comfort: tf.Tensor; background: tf.Tensor };

export const initialBandGains = (bands: number): BandGains => ({
  gains: tf.ones([bands]),
  comfort: tf.zeros([bands]),
  background: tf.zeros([bands]),
});

/**
 * The background is averaged where the network keeps a band yet hears no talker in it. A gain g takes 1 − g² of its
 * power, which comfort noise gives back, so that it neither drops out nor pumps.
 */
export function bandGainsGraph(state: BandGains, outputs: tf.Tensor, levels: BandLevels, denoise: boolean): BandGains {
  const roots = tf.reshape(tf.mul(tf.slice(outputs, [0], [outputs.size - 1]), tuning.GAIN_STRETCH), [-1, HEADS]);
  const [first, second] = tf.split(roots, HEADS, 1).map((head) => tf.reshape(head, [-1]));
  const keep = tf.minimum(first, 1);
  const talker = tf.minimum(second, keep);
  // A band that is only half kept holds echo beside its background, so comfort noise takes over there sooner.
  const root = denoise ? talker : tf.add(talker, tf.mul(tf.sub(keep, talker), tf.mul(tf.square(keep), keep)));
  const gains = tf.maximum(tf.mul(tf.square(root), root), tuning.LEAST_GAIN);
  if (denoise) return { ...state, gains };
  const rate = tf.mul(tf.square(tf.mul(gains, tf.sub(1, talker))), tuning.BACKGROUND_RATE);
  const limit = tf.mul(levels.floor, tuning.BACKGROUND_LIMIT);
  const background = tf.minimum(smooth(state.background, tf.minimum(levels.power, tf.mul(limit, 2)), rate), limit);
  const present = tf.mul(tf.sub(levels.power, tuning.LEAST_POWER), tuning.BACKGROUND_LIMIT);
  const missing = tf.mul(tf.sub(1, tf.square(gains)), tf.maximum(tf.minimum(background, present), 0));
  return { gains, background, comfort: tf.sqrt(tf.mul(missing, tuning.COMFORT_POWER)) };
}

/** The generator's values after `seed`: a hop's, then the one that is skipped. */
function draws(seed: number): number[] {
  let x = seed;
  return Array.from({ length: 2 * BINS + 1 }, () => {
    x = (NOISE_MULTIPLIER * x + 1) % NOISE_MODULUS;
    return x;
  });
}

/** A hop's worth of steps take x to JUMP x + OFFSET. */
const OFFSET = draws(0)[2 * BINS];
const JUMP = (draws(1)[2 * BINS] - OFFSET + NOISE_MODULUS) % NOISE_MODULUS;

export const initialNoise = (): tf.Tensor => tf.tensor(draws(0).slice(0, -1));

/** One hop. `noise` holds the generator's values for it. */
export function applyGraph(
  { gains, comfort }: BandGains,
  noise: tf.Tensor,
  clean: Complex,
): { output: Complex; noise: tf.Tensor } {
  const [re, im] = tf.split(tf.sub(tf.mul(noise, 1 / NOISE_MODULUS), 0.5), 2);
  const passed = tf.tensor(new Float32Array(BINS).fill(1, 0, tuning.COMFORT_BINS));
  const next = tf.add(tf.mul(noise, JUMP), OFFSET);
  return {
    output: plus(scaled(clean, spread(gains)), scaled({ re, im }, tf.mul(spread(comfort), passed))),
    noise: tf.sub(next, tf.mul(tf.floor(tf.mul(next, 1 / NOISE_MODULUS)), NOISE_MODULUS)),
  };
}
