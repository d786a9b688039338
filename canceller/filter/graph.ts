import { tf } from '../../model/tf.js';
import { BINS } from '../../signal/constants.js';
import type { FilterShape } from '../core/frame-core.js';
import {
  binsOf,
  type Complex,
  complexZeros,
  each,
  minus,
  plus,
  power,
  pushed,
  scaled,
  smooth,
  sumOf,
  tapOf,
  times,
  timesConjugate,
} from '../spectrum/graph.js';
import * as tuning from './constants.js';

export type BranchState = {
  /** Input spectra, newest first, [taps, BINS]. The weights and their variances have the same shape. */
  history: Complex;
  weights: Complex;
  variances: tf.Tensor;
  noise: tf.Tensor;
  inputLevel: tf.Tensor;
  ripple: Complex;
  cross: Complex;
  chance: tf.Tensor;
  echoLevel: tf.Tensor;
  errorLevel: tf.Tensor;
};

export interface Branch {
  state: BranchState;
  output: Complex;
  /** The variance that the filter expects of each bin's error. */
  innovation: tf.Tensor;
  /** The part of it that is echo which the filter expects to have missed. */
  uncertainty: tf.Tensor;
  /** The share of the mic that the echo estimate explains. */
  activity: tf.Tensor;
  mismatch: tf.Tensor;
}

/** How the echo is expected to spread over the taps, [taps, 1]. */
function prior({ taps, mainTap }: FilterShape): tf.Tensor {
  const share = (tap: number): number =>
    tuning.PRIOR_RISE ** Math.max(0, mainTap - 1 - tap) * tuning.PRIOR_DECAY ** Math.max(0, tap - mainTap);
  return tf.tensor(
    Float32Array.from({ length: taps }, (_, tap) => share(tap)),
    [taps, 1],
  );
}

export const initialBranchState = (shape: FilterShape): BranchState => ({
  history: complexZeros(shape.taps, BINS),
  weights: complexZeros(shape.taps, BINS),
  variances: tf.mul(prior(shape), tf.fill([BINS], tuning.INITIAL_VARIANCE)),
  noise: tf.zeros([BINS]),
  inputLevel: tf.zeros([BINS]),
  ripple: complexZeros(BINS),
  cross: complexZeros(BINS / 2),
  chance: tf.scalar(0),
  echoLevel: tf.scalar(0),
  errorLevel: tf.scalar(0),
});

/** How steadily the error's phase follows the input's, over what chance gives. A talker scores about 2. */
function coherence(
  state: BranchState,
  error: Complex,
  input: Complex,
): { score: tf.Tensor } & Pick<BranchState, 'cross' | 'chance'> {
  const keep = 1 - tuning.MISMATCH_RATE;
  const product = each(timesConjugate(error, input), (part) => binsOf(part, 0, 2));
  const phase = scaled(product, tf.rsqrt(tf.add(power(product), 1e-14)));
  const cross = plus(scaled(state.cross, keep), phase);
  const chance = tf.add(tf.mul(state.chance, keep * keep), tf.sum(power(phase)));
  return { score: tf.div(tf.sum(power(cross)), tf.add(chance, 1)), cross, chance };
}

/** Half of each bin and a quarter of each neighbour. */
function blur(x: tf.Tensor): tf.Tensor {
  const below = tf.concat([tf.slice(x, [0], [1]), tf.slice(x, [0], [BINS - 1])]);
  const above = tf.concat([tf.slice(x, [1], [BINS - 1]), tf.slice(x, [BINS - 1], [1])]);
  return tf.add(tf.mul(x, 0.5), tf.mul(tf.add(below, above), 0.25));
}

/** One frame of the filter-bank NLMS with a Kalman step for each tap. docs/canceller.md explains the terms. */
export function branchGraph(
  shape: FilterShape,
  state: BranchState,
  mic: Complex,
  input: Complex,
  maxMismatch: tf.Tensor | number,
): Branch {
  const history = pushed(state.history, input);
  const main = tapOf(history, shape.mainTap);
  const echo = each(times(state.weights, history), (part) => tf.sum(part, 0));
  const error = minus(mic, echo);
  const echoPower = power(echo);
  const errorPower = power(error);

  // The whole band says whether there is a talker, and whether the echo path has changed.
  const echoSum = tf.sum(echoPower);
  const errorSum = tf.sum(errorPower);
  const echoLevel = smooth(state.echoLevel, echoSum, tuning.ECHO_RATE);
  const errorLevel = smooth(state.errorLevel, errorSum, tuning.ERROR_RATE);
  const singleTalk = tf.div(echoLevel, sumOf(echoLevel, tf.mul(errorLevel, tuning.SINGLE_TALK_RATIO), 1e-9));
  const { score, cross, chance } = coherence(state, error, main);
  const mismatch = tf.minimum(tf.maximum(tf.sub(score, tuning.MISMATCH_THRESHOLD), 0), maxMismatch);

  // d = near end + Σ P |x|², and w += P x* e / d.
  const local = blur(errorPower);
  const noise = smooth(state.noise, local, tuning.NOISE_RATE);
  const uncertainty = tf.mul(state.variances, power(history));
  const nearEnd = tf.add(tf.mul(noise, tuning.NOISE_WEIGHT), tf.mul(local, tuning.ONSET_WEIGHT));
  const missed = tf.sum(uncertainty, 0);
  const innovation = sumOf(nearEnd, missed, 1e-10);
  const step = scaled(error, tf.div(tf.add(tf.mul(singleTalk, tuning.SINGLE_TALK_BOOST), 1), innovation));
  const move = scaled(timesConjugate(step, history), state.variances);
  const weights = plus(state.weights, move);

  // Process noise follows the weights. Reopening does not, so that a filter at zero can learn again.
  const change = sumOf(
    tf.mul(tf.square(singleTalk), tuning.SINGLE_TALK_CHANGE),
    tf.mul(mismatch, tuning.MISMATCH_CHANGE),
    tuning.BASE_CHANGE,
  );
  const inputLevel = smooth(state.inputLevel, power(main), tuning.INPUT_RATE);
  const safeLevel = sumOf(inputLevel, tf.mul(tf.mean(inputLevel), 0.03), tf.mul(noise, 1e-3), 1e-6);
  const reopening = tf.div(tf.mul(noise, tf.mul(mismatch, tuning.REOPENING)), safeLevel);
  const variances = sumOf(
    tf.mul(state.variances, tf.maximum(tf.sub(1 - tuning.VARIANCE_LEAK, tf.div(uncertainty, innovation)), 0)),
    tf.mul(power(weights), change),
    tf.mul(power(move), tuning.MOMENTUM),
    tf.mul(prior(shape), tf.add(reopening, tuning.VARIANCE_FLOOR)),
  );

  // Ripple: a short-lived complex gain on the echo estimate, predicted from earlier frames.
  const output = minus(error, times(state.ripple, echo));
  const rippleVariance = tf.mul(singleTalk, tuning.RIPPLE_VARIANCE);
  const rippleGain = tf.div(rippleVariance, tf.add(innovation, tf.mul(echoPower, rippleVariance)));
  const ripple = scaled(plus(state.ripple, scaled(timesConjugate(output, echo), rippleGain)), tuning.RIPPLE_KEEP);

  return {
    state: { history, weights, variances, noise, inputLevel, ripple, cross, chance, echoLevel, errorLevel },
    output,
    innovation,
    uncertainty: missed,
    activity: tf.div(echoSum, sumOf(echoSum, errorSum, 1e-9)),
    mismatch,
  };
}
