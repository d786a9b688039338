import { tf } from '../../model/tf.js';
import { BINS } from '../../signal/constants.js';
import { type Complex, power, smooth } from '../spectrum/graph.js';
import * as tuning from './constants.js';

/** [bands] each, but for the two counters. */
export type BandsState = {
  mean: tf.Tensor;
  least: tf.Tensor;
  leastBefore: tf.Tensor;
  block: tf.Tensor;
  age: tf.Tensor;
};

/** A frame's power in each band, its running mean and its floor. */
export type BandLevels = { power: tf.Tensor; mean: tf.Tensor; floor: tf.Tensor };

export const initialBandsState = (bands: number): BandsState => ({
  mean: tf.zeros([bands]),
  least: tf.fill([bands], tuning.MOST_POWER),
  leastBefore: tf.fill([bands], tuning.MOST_POWER),
  block: tf.scalar(tuning.FIRST_BLOCK),
  age: tf.scalar(0),
});

const edgeOf = (bands: number, band: number): number => tuning.BAND_EDGES[(band * tuning.MAX_BANDS) / bands];

/** In bins. */
export const bandWidths = (bands: number): number[] =>
  Array.from({ length: bands }, (_, band) => edgeOf(bands, band + 1) - edgeOf(bands, band));

/** [bands, BINS]: `weight` of a band's width where a bin lies in it. */
function membership(bands: number, weight: (width: number) => number): tf.Tensor {
  const matrix = new Float32Array(bands * BINS);
  for (const [band, width] of bandWidths(bands).entries()) {
    matrix.fill(weight(width), band * BINS + edgeOf(bands, band), band * BINS + edgeOf(bands, band + 1));
  }
  return tf.tensor(matrix, [bands, BINS]);
}

/** The mean over each band's bins. */
export function bandMeans(x: tf.Tensor, bands: number): tf.Tensor {
  const shares = membership(bands, (width) => 1 / width);
  return tf.reshape(tf.matMul(tf.reshape(x, [1, BINS]), shares, false, true), [bands]);
}

export const bandPowers = (z: Complex, bands: number): tf.Tensor =>
  tf.add(bandMeans(power(z), bands), tuning.LEAST_POWER);

/** Gives each bin its band's value. */
export function spread(x: tf.Tensor): tf.Tensor {
  const ones = membership(x.size, () => 1);
  return tf.reshape(tf.matMul(tf.reshape(x, [1, -1]), ones), [BINS]);
}

/** `yes` where `flag` is 1, and `no` where it is 0. */
export const choose = (flag: tf.Tensor, yes: tf.Tensor, no: tf.Tensor): tf.Tensor =>
  tf.add(tf.mul(flag, yes), tf.mul(tf.sub(1, flag), no));

/** Minimum statistics (Martin, 2001): speech and echo pause now and then in each band, and a background does not. */
export function bandsGraph(state: BandsState, clean: Complex): { levels: BandLevels; state: BandsState } {
  const present = bandPowers(clean, state.mean.size);
  const mean = smooth(state.mean, present, tuning.FLOOR_RATE);
  const least = tf.minimum(state.least, mean);
  const age = tf.add(state.age, 1);
  const isOver = tf.maximum(tf.sub(tf.add(age, 1), state.block), 0);
  return {
    levels: { power: present, mean, floor: tf.minimum(least, state.leastBefore) },
    state: {
      mean,
      least: choose(isOver, mean, least),
      leastBefore: choose(isOver, least, state.leastBefore),
      block: tf.minimum(tf.mul(state.block, tf.add(isOver, 1)), tuning.LONGEST_BLOCK),
      age: tf.mul(age, tf.sub(1, isOver)),
    },
  };
}
