import { tf } from '../../model/tf.js';
import { above, type Complex, inner, minus, power, scaled, smooth, sumOf } from '../spectrum/graph.js';
import * as tuning from './constants.js';

/** Scalars. */
export type VolumeState = {
  /** The echo is this many times what the weights give. */
  gain: tf.Tensor;
  /** Frames since the step that the gain follows, up to a little over BLIP_FRAMES. Zero while it follows none. */
  age: tf.Tensor;
  /** Frames that were well cancelled, up to ARMING_FRAMES. */
  confidence: tf.Tensor;
  /** How surely the gain is known: the weighted power, at gain 1, of the echo since the step. */
  evidence: tf.Tensor;
  /** The estimate's usual power in a bin, at gain 1. */
  level: tf.Tensor;
  agreement: tf.Tensor;
  spread: tf.Tensor;
  harm: tf.Tensor;
  regret: tf.Tensor;
};

export function initialVolumeState(): VolumeState {
  const [age, confidence, evidence, level, agreement, spread, harm, regret] = Array.from({ length: 8 }, () =>
    tf.scalar(0),
  );
  return { gain: tf.scalar(1), age, confidence, evidence, level, agreement, spread, harm, regret };
}

/** A sum that counts only what passes the allowance, and never falls below zero. */
const accumulate = (sum: tf.Tensor, term: tf.Tensor): tf.Tensor =>
  tf.maximum(sumOf(sum, term, -tuning.HARM_ALLOWANCE), 0);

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
  // The error as it is, with no estimate at all, and with the gain back at 1.
  const error = minus(mic, estimate);
  const left = power(error);
  const heard = power(mic);
  const former = power(minus(mic, scaled(estimate, tf.div(1, state.gain))));
  const now = tf.div(tf.mean(power(estimate)), tf.square(state.gain));
  const level = smooth(state.level, now, tuning.LEVEL_RATE);
  const floor = tf.mul(tf.add(tf.mul(now, tuning.VOLUME_FLOOR), tf.mul(level, tuning.PAUSE_FLOOR)), state.gain);
  const doubt = sumOf(left, expected, floor, 1e-10);
  const agreementNow = tf.sum(tf.div(inner(error, estimate), doubt));
  const spreadNow = tf.sum(tf.div(power(estimate), doubt));
  const lostTo = (rival: tf.Tensor): tf.Tensor => tf.sum(tf.div(tf.sub(left, rival), tf.add(doubt, rival)));

  const agreement = smooth(state.agreement, agreementNow, tuning.VOLUME_RATE);
  const spread = smooth(state.spread, spreadNow, tuning.VOLUME_RATE);
  const harm = accumulate(state.harm, lostTo(heard));
  const regret = accumulate(state.regret, lostTo(former));
  const confidence = tf.minimum(tf.add(state.confidence, above(spreadNow, tuning.ARMING_SPREAD)), tuning.ARMING_FRAMES);
  const returned = above(regret, tuning.RETURN_THRESHOLD);
  const needed = tf.maximum(tf.mul(spread, tuning.LEAST_STEP ** 2), tuning.VOLUME_THRESHOLD);
  const multiple = above(tf.square(agreement), tf.add(tf.mul(spread, needed), 1e-12));
  const signalled = tf.maximum(tf.maximum(returned, multiple), above(harm, tuning.HARM_THRESHOLD));
  const stepped = tf.mul(signalled, above(confidence, tuning.ARMING_FRAMES - 0.5));
  const [quiet, steady] = [tf.sub(1, signalled), tf.sub(1, stepped)];

  const older = tf.minimum(tf.add(state.age, tf.sign(state.age)), tuning.BLIP_FRAMES + 1);
  const undone = tf.mul(stepped, returned);
  const age = tf.mul(tf.maximum(older, stepped), tf.sub(1, undone));
  const penalty = tf.mul(tf.mul(undone, above(older, tuning.BLIP_FRAMES)), tuning.RETURN_PENALTY);

  const forgotten = tf.mul(tf.minimum(tf.square(tf.sub(1, state.gain)), 1), tuning.VOLUME_FORGETTING);
  const evidence = tf.add(
    tf.mul(tf.mul(state.evidence, steady), tf.sub(1, forgotten)),
    tf.div(spreadNow, tf.square(state.gain)),
  );
  const fitted = tf.add(state.gain, tf.div(agreementNow, tf.add(tf.mul(state.gain, evidence), 1e-12)));
  const gain = tf.where(tf.greater(age, 0), tf.clipByValue(fitted, tuning.MIN_VOLUME, tuning.MAX_VOLUME), tf.scalar(1));
  return {
    factor: tf.div(gain, state.gain),
    steady,
    state: {
      ...{ gain, age, confidence: tf.sub(confidence, penalty), evidence, level },
      agreement: tf.mul(agreement, quiet),
      spread: tf.mul(spread, quiet),
      harm: tf.mul(harm, quiet),
      regret: tf.mul(regret, quiet),
    },
  };
}

/** Once the path itself has changed, the gain goes into the weights, so that they can learn at their usual pace. */
export function foldVolume(state: VolumeState, mismatch: tf.Tensor): { scale: tf.Tensor; state: VolumeState } {
  const folded = tf.mul(above(mismatch, tuning.VOLUME_MISMATCH), tf.sign(state.age));
  const kept = tf.sub(1, folded);
  const gain = tf.add(tf.mul(state.gain, kept), folded);
  const confidence = tf.minimum(state.confidence, tf.mul(state.confidence, kept));
  return { scale: tf.div(state.gain, gain), state: { ...state, gain, confidence, age: tf.mul(state.age, kept) } };
}
