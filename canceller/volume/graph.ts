import { tf } from '../../model/tf.js';
import { above, type Complex, inner, minus, power, smooth, sumOf } from '../spectrum/graph.js';
import * as tuning from './constants.js';

/** Scalars. */
export type VolumeState = {
  /** The echo is this many times what the weights give. */
  gain: tf.Tensor;
  /** 1 once a step has been seen. */
  following: tf.Tensor;
  /** How surely the gain is known: the weighted power, at gain 1, of the echo since the step. */
  evidence: tf.Tensor;
  agreement: tf.Tensor;
  spread: tf.Tensor;
  harm: tf.Tensor;
};

export const initialVolumeState = (): VolumeState => ({
  gain: tf.scalar(1),
  following: tf.scalar(0),
  evidence: tf.scalar(0),
  agreement: tf.scalar(0),
  spread: tf.scalar(0),
  harm: tf.scalar(0),
});

/**
 * A turn of the volume or an unplugged loudspeaker scales the echo and leaves the room as it was. From such a step on,
 * the gain is the least-squares fit of the estimate to the mic. `expected` is the error's usual power in each bin.
 * Returns the factor by which this frame's estimate changes, and `steady`, which is 0 in the frame of a step.
 */
export function volumeGraph(
  state: VolumeState,
  mic: Complex,
  estimate: Complex,
  expected: tf.Tensor,
): { factor: tf.Tensor; steady: tf.Tensor; state: VolumeState } {
  const error = minus(mic, estimate);
  const heard = power(mic);
  const left = power(error);
  const doubt = sumOf(left, expected, tf.mul(tf.mean(power(estimate)), tuning.VOLUME_FLOOR), 1e-10);
  const agreementNow = tf.sum(tf.div(inner(error, estimate), doubt));
  const spreadNow = tf.sum(tf.div(power(estimate), doubt));
  const harmNow = tf.sum(tf.div(tf.sub(left, heard), tf.add(doubt, heard)));

  const agreement = smooth(state.agreement, agreementNow, tuning.VOLUME_RATE);
  const spread = smooth(state.spread, spreadNow, tuning.VOLUME_RATE);
  const harm = tf.maximum(sumOf(state.harm, harmNow, -tuning.HARM_ALLOWANCE), 0);
  const scaled = above(tf.square(agreement), tf.add(tf.mul(spread, tuning.VOLUME_THRESHOLD), 1e-12));
  const stepped = tf.maximum(scaled, above(harm, tuning.HARM_THRESHOLD));
  const steady = tf.sub(1, stepped);

  const following = tf.maximum(state.following, stepped);
  const evidence = tf.add(tf.mul(state.evidence, steady), tf.div(spreadNow, tf.square(state.gain)));
  const move = tf.mul(following, tf.div(agreementNow, tf.add(tf.mul(state.gain, evidence), 1e-12)));
  const gain = tf.clipByValue(tf.add(state.gain, move), tuning.MIN_VOLUME, tuning.MAX_VOLUME);
  return {
    factor: tf.div(gain, state.gain),
    steady,
    state: {
      gain,
      following,
      evidence,
      agreement: tf.mul(agreement, steady),
      spread: tf.mul(spread, steady),
      harm: tf.mul(harm, steady),
    },
  };
}

/** Once the path itself has changed, the gain goes into the weights, so that they can learn at their usual pace. */
export function foldVolume(state: VolumeState, mismatch: tf.Tensor): { scale: tf.Tensor; state: VolumeState } {
  const kept = tf.sub(1, above(mismatch, tuning.VOLUME_MISMATCH));
  const gain = tf.add(tf.mul(state.gain, kept), tf.sub(1, kept));
  return { scale: tf.div(state.gain, gain), state: { ...state, gain, following: tf.mul(state.following, kept) } };
}
