import { FEATURE_LIMIT, type SuppressorArchitecture } from '../../model/suppressor/architecture.js';
import { tf } from '../../model/tf.js';
import { BINS } from '../../signal/constants.js';
import { type Complex, inner, minus, power, smooth, sumOf } from '../spectrum/graph.js';
import { type BandLevels, bandMeans, bandPowers, bandWidths } from './bands-graph.js';
import * as tuning from './constants.js';

/** What the frame core knows of one hop. */
export interface Handover {
  mic: Complex;
  /** What the canceller leaves: the error. */
  clean: Complex;
  /** The linear branch's input at the tap before the main one. */
  farEnd: Complex;
  /** The linear branch's. */
  uncertainty: tf.Tensor;
  mismatch: tf.Tensor;
}

export type FeaturesState = {
  echoTail: tf.Tensor;
  farTail: tf.Tensor;
  /** [3, bands] */
  residues: tf.Tensor;
  micLevel: tf.Tensor;
  farLevel: tf.Tensor;
  echoLevel: tf.Tensor;
  errorLevel: tf.Tensor;
};

export const initialFeaturesState = (bands: number): FeaturesState => ({
  echoTail: tf.zeros([bands]),
  farTail: tf.zeros([bands]),
  residues: tf.fill([3, bands], tuning.INITIAL_RESIDUE),
  micLevel: tf.scalar(0),
  farLevel: tf.scalar(0),
  echoLevel: tf.scalar(0),
  errorLevel: tf.scalar(0),
});

const level = (x: tf.Tensor, over: tf.Tensor | number): tf.Tensor =>
  tf.mul(tf.log(tf.div(x, over)), tuning.LEVEL_SCALE);
const ratio = (x: tf.Tensor, over: tf.Tensor): tf.Tensor => tf.mul(tf.log(tf.div(x, over)), tuning.RATIO_SCALE);

function follow(average: tf.Tensor, x: tf.Tensor): tf.Tensor {
  const gap = tf.sub(x, average);
  return tf.add(average, tf.maximum(tf.mul(gap, tuning.LEVEL_RISE), tf.mul(gap, tuning.LEVEL_FALL)));
}

/** The error over what the background and each source's residue explain, and the residues moved towards explaining it. */
function excessGraph(
  residues: tf.Tensor,
  sources: tf.Tensor[],
  { power: error, floor }: BandLevels,
  playing: tf.Tensor,
): { excess: tf.Tensor[]; residues: tf.Tensor } {
  const excess = tf.log(tf.div(error, tf.add(tf.mul(residues, tf.stack(sources)), tf.mul(floor, tuning.FLOOR_BIAS))));
  const step = tf.mul(tf.clipByValue(excess, -1, tuning.RESIDUE_RISE), tf.mul(playing, tuning.RESIDUE_RATE));
  return {
    excess: tf.split(tf.reshape(tf.mul(excess, tuning.RATIO_SCALE), [-1]), sources.length),
    residues: tf.clipByValue(tf.mul(residues, tf.add(step, 1)), tuning.LEAST_RESIDUE, tuning.MOST_RESIDUE),
  };
}

/** The network's input, for a far end that is aligned. Nearly all of it is ratios, so a device's gains do not matter. */
export function featuresGraph(
  { bands, bandFeatures, globalFeatures }: SuppressorArchitecture,
  state: FeaturesState,
  levels: BandLevels,
  { mic, clean, farEnd, uncertainty, mismatch }: Handover,
): { features: tf.Tensor; state: FeaturesState } {
  const { power: error, floor } = levels;
  const estimate = minus(mic, clean);
  const [echo, far] = [bandPowers(estimate, bands), bandPowers(farEnd, bands)];
  const shares = tf.tensor(bandWidths(bands).map((width) => width / BINS));
  const [echoAll, errorAll, farAll] = [echo, error, far].map((x) => tf.sum(tf.mul(x, shares)));
  const micLevel = follow(state.micLevel, tf.add(echoAll, errorAll));
  const farLevel = follow(state.farLevel, farAll);
  const playing = tf.div(farAll, sumOf(farAll, tf.mul(farLevel, tuning.PLAYING_SHARE), tuning.QUIET_FAR_POWER));
  const echoLevel = smooth(state.echoLevel, echoAll, tf.mul(playing, tuning.BALANCE_RATE));
  const errorLevel = smooth(state.errorLevel, errorAll, tf.mul(playing, tuning.BALANCE_RATE));
  const echoTail = smooth(state.echoTail, echo, tuning.ECHO_TAIL_RATE);
  const farTail = smooth(state.farTail, far, tuning.FAR_TAIL_RATE);
  const sources = [tf.add(echo, echoTail), tf.add(far, farTail), tf.add(tf.zeros([bands]), echoAll)];
  const { excess, residues } = excessGraph(state.residues, sources, levels, playing);
  const overError = (x: tf.Tensor): tf.Tensor => ratio(tf.add(x, tf.mul(floor, tuning.FLOOR_SHARE)), error);
  const likeness = (x: tf.Tensor): tf.Tensor => tf.div(bandMeans(x, bands), tf.sqrt(tf.mul(error, echo)));

  // Functions, so that an export holds only the features that its network reads.
  const ofBands: (() => tf.Tensor)[] = [
    () => tf.add(level(error, micLevel), 1),
    () => tf.sub(ratio(error, floor), 1),
    () => overError(echo),
    // A misadjusted filter and late reverberation leave a share of the band's own echo.
    () => excess[0],
    () => tf.add(overError(bandMeans(uncertainty, bands)), 1),
    () => tf.add(level(far, tf.add(farLevel, tuning.QUIET_FAR_POWER)), 1),
    // The error is in phase with the estimate when the echo's level has changed.
    () => likeness(inner(clean, estimate)),
    // The far end predicts an echo of which the filter has learned nothing.
    () => excess[1],
    // Distortion spreads from the loud bands to all.
    () => excess[2],
    () => ratio(error, levels.mean),
    // Whether the error has the estimate's harmonics.
    () => tf.sub(tf.mul(likeness(tf.sqrt(tf.mul(power(estimate), power(clean)))), 4), 3),
    () => ratio(bandPowers(mic, bands), error),
  ];
  const ofFrame: (() => tf.Tensor)[] = [
    // While the delay is sought, this is ln(1 + the search's best score).
    () => tf.scalar(-1),
    () => ratio(tf.add(echoLevel, tuning.LEAST_POWER), tf.add(errorLevel, tuning.LEAST_POWER)),
    () => tf.sub(tf.mul(playing, 2), 1),
    () => tf.log(tf.add(mismatch, 1)),
    () => level(errorAll, tuning.USUAL_POWER),
    () => level(farAll, tuning.USUAL_POWER),
    () => level(micLevel, tuning.USUAL_POWER),
    () => ratio(echoAll, errorAll),
  ];
  const first = (list: (() => tf.Tensor)[], count: number): tf.Tensor[] => list.slice(0, count).map((make) => make());
  const all = tf.concat([
    tf.reshape(tf.stack(first(ofBands, bandFeatures), 1), [-1]),
    tf.stack(first(ofFrame, globalFeatures)),
  ]);
  return {
    features: tf.clipByValue(all, -FEATURE_LIMIT, FEATURE_LIMIT),
    state: { echoTail, farTail, residues, micLevel, farLevel, echoLevel, errorLevel },
  };
}
