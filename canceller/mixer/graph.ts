import { tf } from '../../model/tf.js';
import { BINS } from '../../signal/constants.js';
import { SINGLE_TALK_RATIO } from '../filter/constants.js';
import type { Branch } from '../filter/graph.js';
import {
  binsOf,
  type Complex,
  complexZeros,
  each,
  inner,
  minus,
  plus,
  power,
  scaled,
  smooth,
  sumOf,
  tapOf,
  timesConjugate,
} from '../spectrum/graph.js';
import * as tuning from './constants.js';

type LeakState = { present: Complex; past: Complex; micLevel: tf.Tensor; farLevel: tf.Tensor; errorLevel: tf.Tensor };
export type MixerState = { agreement: tf.Tensor; spread: tf.Tensor; leak: LeakState };

export const initialMixerState = (): MixerState => ({
  agreement: tf.zeros([tuning.MIX_BANDS]),
  spread: tf.zeros([tuning.MIX_BANDS]),
  leak: {
    present: complexZeros(BINS / tuning.LEAK_STEP),
    past: complexZeros(BINS / tuning.LEAK_STEP),
    micLevel: tf.scalar(0),
    farLevel: tf.scalar(0),
    errorLevel: tf.scalar(0),
  },
});

const byBand = (x: tf.Tensor): tf.Tensor => tf.sum(tf.reshape(x, [tuning.MIX_BANDS, BINS / tuning.MIX_BANDS]), 1);

/** That no talker is in the way: the errors are small beside the echo, or beside the neural branch's blunder. */
function certainty([echo, linearError, neuralError]: tf.Tensor[]): tf.Tensor {
  const evidence = tf.maximum(echo, tf.sub(neuralError, linearError));
  return tf.div(evidence, sumOf(evidence, tf.mul(tf.minimum(linearError, neuralError), SINGLE_TALK_RATIO), 1e-9));
}

/** Averages the mic's coefficient in the stage or in what it adds to the far end, whichever is weaker. */
function micShare(average: Complex, mic: Complex, stage: Complex, farEnd: Complex): Complex {
  const added = minus(stage, farEnd);
  const weaker = plus(added, scaled(farEnd, tf.div(power(added), sumOf(power(added), power(stage), 1e-9))));
  const total = sumOf(power(mic), power(weaker), 1e-9);
  const share = each(timesConjugate(weaker, mic), (part) => binsOf(tf.div(part, total), 0, tuning.LEAK_STEP));
  return plus(average, scaled(minus(share, average), tuning.LEAK_RATE));
}

/**
 * Distortion reaches the mic `mainTap` frames after the network makes it, so what matches the mic at once has leaked
 * from it. Trust ends as that leak, through the echo path, would do half the harm of the linear branch's residue.
 */
function leakGraph(
  mainTap: number,
  state: LeakState,
  mic: Complex,
  linear: Branch,
  neural: Branch,
  singleTalk: tf.Tensor,
): { trust: tf.Tensor; leak: LeakState } {
  const farEnd = tapOf(linear.state.history, mainTap);
  const present = micShare(state.present, mic, tapOf(neural.state.history, 0), tapOf(linear.state.history, 0));
  const past = micShare(state.past, mic, tapOf(neural.state.history, mainTap), farEnd);
  const rate = tf.mul(tf.square(singleTalk), tuning.LEAK_RATE);
  const micLevel = smooth(state.micLevel, tf.sum(power(mic)), rate);
  const farLevel = smooth(state.farLevel, tf.sum(power(farEnd)), rate);
  const errorLevel = smooth(state.errorLevel, tf.sum(power(linear.output)), rate);
  const leaked = tf.sub(tf.mean(power(present)), tf.mul(tf.mean(power(past)), tuning.LEAK_ECHO_SHARE));
  const pathGain = tf.add(tf.div(micLevel, tf.add(farLevel, 1e-9)), 1);
  const harm = tf.div(tf.mul(tf.mul(leaked, pathGain), micLevel), tf.add(errorLevel, 1e-9));
  return {
    trust: tf.clipByValue(tf.sub(2, tf.mul(harm, tuning.LEAK_SLOPE)), 0, 1),
    leak: { present, past, micLevel, farLevel, errorLevel },
  };
}

/** In each band, linear + λ (neural − linear), with the λ that has lately left the least error in single talk. */
export function mixerGraph(
  mainTap: number,
  state: MixerState,
  mic: Complex,
  linear: Branch,
  neural: Branch,
): { output: Complex; state: MixerState } {
  const error = linear.output;
  const difference = minus(error, neural.output);
  const bands = [minus(mic, error), error, neural.output].map((z) => byBand(power(z)));
  const singleTalk = certainty(bands.map((band) => tf.sum(band)));
  const { trust, leak } = leakGraph(mainTap, state.leak, mic, linear, neural, singleTalk);

  const sure = certainty(bands);
  const rate = tf.mul(sure, tf.mul(singleTalk, tuning.MIX_RATE));
  const credit = tf.minimum(tf.mul(sure, tuning.MIX_CREDIT), 1);
  const weighted = (x: tf.Tensor): tf.Tensor => byBand(tf.mul(x, tf.rsqrt(linear.innovation)));
  const agreement = smooth(state.agreement, tf.mul(credit, weighted(inner(error, difference))), rate);
  const spread = smooth(state.spread, weighted(tf.add(power(difference), tf.mul(power(error), tuning.MIX_BIAS))), rate);

  const best = tf.div(agreement, tf.add(spread, 1e-9));
  const stretched = tf.sub(tf.mul(best, 1 + 2 * tuning.MIX_MARGIN), tuning.MIX_MARGIN);
  const ceiling = tf.minimum(tf.div(tf.mul(bands[1], tuning.BURST_RATIO), tf.add(bands[2], 1e-9)), trust);
  const weight = tf.reshape(tf.minimum(tf.maximum(stretched, 0), ceiling), [tuning.MIX_BANDS, 1]);
  const correction = each(difference, (part) =>
    tf.reshape(tf.mul(tf.reshape(part, [tuning.MIX_BANDS, -1]), weight), [BINS]),
  );
  return { output: minus(error, correction), state: { agreement, spread, leak } };
}
