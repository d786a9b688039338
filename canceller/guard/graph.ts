import { tf } from '../../model/tf.js';
import { BINS, HOP, TAIL } from '../../signal/constants.js';
import { above, type Complex, matrix, power, scaled } from '../spectrum/graph.js';
import * as tuning from './constants.js';

/** Turns each bin down as far as its neighbourhood is louder than the mic's, beyond the margin. */
export function guardGraph(mic: Complex, error: Complex): Complex {
  const neighbours = matrix(BINS, BINS, (from, to) => [1, 1, 0.5][Math.abs(from - to)] ?? 0);
  const [heard, left] = tf.unstack(tf.matMul(tf.stack([power(mic), power(error)]), neighbours));
  const share = tf.minimum(tf.div(tf.mul(heard, tuning.GUARD_MARGIN), tf.add(left, 1e-20)), 1);
  return scaled(error, tf.sqrt(share));
}

/** `past` is the mic's energy in each of the hops before the output's. */
export type LimiterState = { debt: tf.Tensor; past: tf.Tensor };

export const initialLimiterState = (): LimiterState => ({ debt: tf.scalar(0), past: tf.zeros([TAIL / HOP]) });

/**
 * The output's debt is the most by which its energy, from any sample on, exceeds LIMIT_RATIO times the mic's. Once
 * that would pass the credit, the rest of the hop is clipped to the mic's own size, sample by sample. The credit is
 * small enough for the next 12 ms to repay, and a small share of the last 12. So no stretch of 32 ms or more has over
 * LIMIT_RATIO + LIMIT_CREDIT times the mic's energy, and a silent mic gives silence.
 * `hop` [HOP] belongs to the start of `micFrame` [FRAME].
 */
export function limiterGraph(
  state: LimiterState,
  micFrame: tf.Tensor,
  hop: tf.Tensor,
): { output: tf.Tensor; state: LimiterState } {
  const powers = tf.reshape(tf.square(micFrame), [-1, HOP]);
  const [now, future] = tf.split(tf.sum(powers, 1), [1, TAIL / HOP]);
  const credit = tf.mul(tf.minimum(tf.sum(state.past), tf.sum(future)), tuning.LIMIT_CREDIT);
  const income = tf.mul(tf.slice(powers, [0, 0], [1, HOP]), tuning.LIMIT_RATIO);
  const upTo = matrix(HOP, HOP, (from, to) => Number(from <= to));
  const debts = (samples: tf.Tensor): tf.Tensor => {
    const balance = tf.add(tf.matMul(tf.sub(tf.square(samples), income), upTo), state.debt);
    return tf.sub(balance, tf.min(tf.mul(tf.reshape(tf.minimum(balance, 0), [HOP, 1]), upTo), 0));
  };
  const samples = tf.reshape(hop, [1, HOP]);
  const overdrawn = tf.greater(tf.matMul(above(debts(samples), credit), upTo), 0);
  const size = tf.abs(tf.slice(micFrame, [0], [HOP]));
  const output = tf.where(overdrawn, tf.minimum(tf.maximum(samples, tf.neg(size)), size), samples);
  const debt = tf.reshape(tf.slice(debts(output), [0, HOP - 1], [1, 1]), []);
  return {
    output: tf.reshape(output, [HOP]),
    state: { debt, past: tf.concat([tf.slice(state.past, [1], [-1]), now]) },
  };
}
