import { tf } from '../../model/tf.js';
import { BINS } from '../../signal/constants.js';
import type { FilterShape } from '../core/frame-core.js';
import { CURVE_TRUST_RATIO } from '../overload/constants.js';
import { initialOverloadState, type OverloadState, overloadGraph, type Rail } from '../overload/graph.js';
import {
  binsOf,
  type Complex,
  complexZeros,
  each,
  matrix,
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
import { foldVolume, initialVolumeState, type VolumeState, volumeGraph } from '../volume/graph.js';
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
  overload: OverloadState;
  volume: VolumeState;
  /** Of a stereo far end. The weights and variances then have its taps after the others. */
  side?: Complex;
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
  /** What the mic's overload adds to the echo estimate. */
  correction: Complex;
}

/** How the echo is expected to spread over the taps, [taps, 1]. */
function prior({ taps, mainTap, stereo }: FilterShape): tf.Tensor {
  const decay = tuning.PRIOR_DECAY ** Math.min(1, tuning.PRIOR_TAPS / taps);
  const share = (tap: number): number =>
    tuning.PRIOR_RISE ** Math.max(0, mainTap - 1 - tap) * decay ** Math.max(0, tap - mainTap);
  return matrix(stereo ? 2 * taps : taps, 1, (row) => share(row % taps));
}

/** All that the taps meet. */
export const withSide = (history: Complex, side?: Complex): Complex =>
  side ? { re: tf.concat([history.re, side.re]), im: tf.concat([history.im, side.im]) } : history;

export const initialBranchState = (shape: FilterShape): BranchState => ({
  history: complexZeros(shape.taps, BINS),
  weights: complexZeros(shape.taps * (shape.stereo ? 2 : 1), BINS),
  variances: tf.mul(prior(shape), tf.fill([BINS], tuning.INITIAL_VARIANCE)),
  noise: tf.zeros([BINS]),
  inputLevel: tf.zeros([BINS]),
  ripple: complexZeros(BINS),
  cross: complexZeros(BINS / 2),
  chance: tf.scalar(0),
  echoLevel: tf.scalar(0),
  errorLevel: tf.scalar(0),
  overload: initialOverloadState(),
  volume: initialVolumeState(),
  ...(shape.stereo && { side: complexZeros(shape.taps, BINS) }),
});

/** How steadily the error's phase follows the input's, over what chance gives. A talker scores about 2. */
function coherence(
  state: BranchState,
  error: Complex,
  input: Complex,
  steady: tf.Tensor,
): { score: tf.Tensor } & Pick<BranchState, 'cross' | 'chance'> {
  const keep = tf.mul(steady, 1 - tuning.MISMATCH_RATE);
  const product = each(timesConjugate(error, input), (part) => binsOf(part, 0, 2));
  const phase = scaled(product, tf.rsqrt(tf.add(power(product), 1e-14)));
  const cross = plus(scaled(state.cross, keep), phase);
  const chance = tf.add(tf.mul(state.chance, tf.square(keep)), tf.sum(power(phase)));
  return { score: tf.div(tf.sum(power(cross)), tf.add(chance, 1)), cross, chance };
}

/** Half of each bin and a quarter of each neighbour. */
function blur(x: tf.Tensor): tf.Tensor {
  const below = tf.concat([tf.slice(x, [0], [1]), tf.slice(x, [0], [BINS - 1])]);
  const above = tf.concat([tf.slice(x, [1], [BINS - 1]), tf.slice(x, [BINS - 1], [1])]);
  return tf.add(tf.mul(x, 0.5), tf.mul(tf.add(below, above), 0.25));
}

/** One frame of the filter-bank NLMS with a Kalman step for each tap. docs/method.md explains the terms. */
export function branchGraph(
  shape: FilterShape,
  state: BranchState,
  mic: Complex,
  { input, side: newSide }: { input: Complex; side?: Complex },
  rail: Rail,
  maxMismatch: tf.Tensor | number,
): Branch {
  const history = pushed(state.history, input);
  const main = tapOf(history, shape.mainTap);
  const side = state.side && newSide && pushed(state.side, newSide);
  const inputs = withSide(history, side);

  // The estimate passes the volume, then the mic's converter. A step of the volume applies to this very frame.
  const unlimited = scaled(
    each(times(state.weights, inputs), (part) => tf.sum(part, 0)),
    state.volume.gain,
  );
  const spreads = tf.mul(state.variances, power(inputs));
  const spread = tf.sum(spreads, 0);
  const trust = tf.div(state.echoLevel, sumOf(state.echoLevel, tf.mul(state.errorLevel, CURVE_TRUST_RATIO), 1e-9));
  const { correction, state: overload } = overloadGraph(state.overload, unlimited, rail, tf.square(trust));
  const limited = plus(unlimited, correction);
  const volume = volumeGraph(
    state.volume,
    mic,
    limited,
    tf.add(state.noise, tf.mul(spread, tf.square(state.volume.gain))),
  );
  const { gain } = volume.state;
  const echo = scaled(limited, volume.factor);
  const error = minus(mic, echo);
  const echoPower = power(echo);
  const errorPower = power(error);

  // The whole band says whether there is a talker, and whether the echo path has changed.
  const echoSum = tf.sum(echoPower);
  const errorSum = tf.sum(errorPower);
  const echoLevel = smooth(state.echoLevel, echoSum, tuning.ECHO_RATE);
  const errorLevel = smooth(state.errorLevel, errorSum, tuning.ERROR_RATE);
  const singleTalk = tf.div(echoLevel, sumOf(echoLevel, tf.mul(errorLevel, tuning.SINGLE_TALK_RATIO), 1e-9));
  const { score, cross, chance } = coherence(state, error, main, volume.steady);
  const mismatch = tf.mul(tf.minimum(tf.maximum(tf.sub(score, tuning.MISMATCH_THRESHOLD), 0), maxMismatch), rail.live);

  // d = near end + Σ P |x|², and w += P x* e / d. A muted mic teaches nothing.
  const local = blur(errorPower);
  const noise = smooth(state.noise, local, tf.mul(rail.live, tuning.NOISE_RATE));
  const nearEnd = tf.add(tf.mul(noise, tuning.NOISE_WEIGHT), tf.mul(local, tuning.ONSET_WEIGHT));
  const missed = tf.mul(spread, tf.square(gain));
  const innovation = sumOf(nearEnd, missed, 1e-10);
  const precision = tf.div(tf.mul(gain, rail.live), innovation);
  const step = scaled(error, tf.mul(tf.add(tf.mul(singleTalk, tuning.SINGLE_TALK_BOOST), 1), precision));
  const move = scaled(timesConjugate(step, inputs), state.variances);
  const weights = plus(state.weights, move);

  // Process noise follows the weights. Reopening does not, so that a filter at zero can learn again.
  const change = sumOf(
    tf.mul(tf.square(singleTalk), tuning.SINGLE_TALK_CHANGE),
    tf.mul(mismatch, tuning.MISMATCH_CHANGE),
    tuning.BASE_CHANGE,
  );
  const inputLevel = smooth(state.inputLevel, power(main), tuning.INPUT_RATE);
  const safeLevel = sumOf(
    inputLevel,
    tf.mul(tf.mean(inputLevel), tuning.INPUT_FLOOR),
    tf.mul(noise, tuning.INPUT_NOISE_FLOOR),
    1e-6,
  );
  const reopening = tf.div(tf.mul(noise, tf.mul(mismatch, tuning.REOPENING)), safeLevel);
  const variances = sumOf(
    tf.mul(state.variances, tf.maximum(tf.sub(1 - tuning.VARIANCE_LEAK, tf.mul(spreads, tf.mul(precision, gain))), 0)),
    tf.mul(power(weights), tf.mul(change, rail.live)),
    tf.mul(power(move), tuning.MOMENTUM),
    tf.mul(prior(shape), tf.add(reopening, tuning.VARIANCE_FLOOR)),
  );

  // Ripple: a short-lived complex gain on the echo estimate, predicted from earlier frames.
  const output = minus(error, times(state.ripple, echo));
  const rippleVariance = tf.mul(singleTalk, tuning.RIPPLE_VARIANCE);
  const rippleGain = tf.div(rippleVariance, tf.add(innovation, tf.mul(echoPower, rippleVariance)));
  // It learns through a Hann window. The filter bank's aliasing lies at the frame's ends, and cancels in the synthesis
  // unless the ripple follows it, which would cost a steady path 3 dB.
  const windowed = minus(output, each(output, blur));
  const ripple = scaled(plus(state.ripple, scaled(timesConjugate(windowed, echo), rippleGain)), tuning.RIPPLE_KEEP);

  const folded = foldVolume(volume.state, mismatch);
  return {
    state: {
      history,
      weights: scaled(weights, folded.scale),
      variances: tf.mul(variances, tf.maximum(tf.square(folded.scale), 1)),
      ...{ noise, inputLevel, ripple, cross, chance, echoLevel, errorLevel, overload },
      volume: folded.state,
      ...(side && { side }),
    },
    correction,
    output,
    innovation,
    uncertainty: missed,
    activity: tf.div(echoSum, sumOf(echoSum, errorSum, 1e-9)),
    mismatch,
  };
}
