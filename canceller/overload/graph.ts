import { tf } from '../../model/tf.js';
import { BINS, FRAME, TAIL } from '../../signal/constants.js';
import { above, type Complex, each, frameWindow, inverseTransform, matrix, transform } from '../spectrum/graph.js';
import * as tuning from './constants.js';

/** What the mic's own samples say about its converter. The flags are 0 or 1. */
export interface Rail {
  /** [1, FRAME] */
  frame: tf.Tensor;
  peak: tf.Tensor;
  /** The share of a curve that still stands: a new peak shows that the old one was no rail. */
  standing: tf.Tensor;
  /** The frame comes near enough to the rail to be bent by it. */
  loud: tf.Tensor;
  /** None of the frame is digital silence. */
  live: tf.Tensor;
}

export function railGraph(lastPeak: tf.Tensor, frame: tf.Tensor): Rail {
  const blocks = tf.max(tf.reshape(tf.abs(frame), [-1, tuning.MUTE_BLOCK]), 1);
  const hopPeak = tf.max(tf.slice(blocks, [TAIL / tuning.MUTE_BLOCK], [-1]));
  const faded = tf.mul(lastPeak, 1 - tuning.PEAK_DECAY);
  const peak = tf.maximum(tf.maximum(faded, hopPeak), 1e-6);
  const standing = tf.square(tf.square(tf.square(tf.div(faded, peak))));
  return {
    frame,
    peak,
    standing,
    loud: above(tf.max(blocks), tf.mul(peak, tuning.CURVE_KNEE)),
    live: above(tf.min(blocks), 0),
  };
}

/** For each node of the curve, [2 CURVE_NODES, 1]: what the converter loses of an echo that size, in rails. */
export type OverloadState = { losses: tf.Tensor; evidence: tf.Tensor };

export const initialOverloadState = (): OverloadState => ({
  losses: tf.zeros([2 * tuning.CURVE_NODES, 1]),
  evidence: tf.zeros([2 * tuning.CURVE_NODES, 1]),
});

/**
 * The converter comes after the room, so it acts on the echo estimate's samples: they stop at the rail, less what a
 * learned curve takes off for a rail that is soft, lopsided or smeared by resampling. Where the mic is muted they are
 * zero. Returns what to add to the estimate's spectrum. `trust`, from 0 to 1, is how much this frame may teach the curve.
 */
export function overloadGraph(
  state: OverloadState,
  estimate: Complex,
  rail: Rail,
  trust: tf.Tensor,
): { correction: Complex; state: OverloadState } {
  const losses = tf.mul(state.losses, rail.standing);
  const window = frameWindow();
  const windowed = tf.mul(inverseTransform(estimate), 1 / BINS);
  const sign = tf.sign(windowed);
  const size = tf.div(tf.abs(windowed), tf.mul(window, rail.peak));
  const clipped = tf.minimum(size, 1);

  // Sizes from the rail to infinity fold into 1 to 2, so that a few nodes cover them.
  const folded = tf.sub(tf.add(clipped, 1 - tuning.CURVE_KNEE), tf.div(1, tf.maximum(size, 1)));
  const place = tf.mul(tf.clipByValue(tf.mul(folded, 1 / tuning.CURVE_STEP), 0, tuning.CURVE_NODES), sign);
  const nodes = matrix(2 * tuning.CURVE_NODES, 1, (i) => (i < tuning.CURVE_NODES ? i + 1 : tuning.CURVE_NODES - 1 - i));
  const shares = tf.maximum(tf.sub(1, tf.abs(tf.sub(place, nodes))), 0);
  const heard = tf.sub(clipped, tf.matMul(tf.reshape(losses, [1, -1]), shares));
  const bent = tf.mul(tf.mul(tf.sub(heard, size), tf.mul(sign, window)), tf.mul(rail.peak, rail.loud));
  const audible = tf.greater(tf.add(tf.abs(rail.frame), rail.live), 0);
  const correction = transform(tf.where(audible, bent, tf.neg(windowed)));

  const weight = tf.mul(tf.square(window), tf.mul(trust, tf.mul(rail.loud, rail.live)));
  const miss = tf.sub(tf.sub(heard, tf.div(tf.mul(sign, rail.frame), rail.peak)), tuning.CURVE_SHRINK);
  const byNode = (x: tf.Tensor): tf.Tensor => tf.matMul(shares, tf.reshape(x, [FRAME, 1]));
  const evidence = tf.add(tf.minimum(tf.mul(state.evidence, rail.standing), tuning.CURVE_MEMORY), byNode(weight));
  const move = tf.div(byNode(tf.mul(weight, miss)), tf.add(evidence, tuning.CURVE_PRIOR));
  return {
    correction: each(correction, (part) => tf.reshape(part, [BINS])),
    state: { losses: tf.clipByValue(tf.add(losses, move), 0, 1), evidence },
  };
}
