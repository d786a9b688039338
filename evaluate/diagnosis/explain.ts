import { highPass } from '../../signal/filters.js';
import { energy } from '../../signal/levels.js';
import { difference } from '../../signal/ratios.js';
import { predictDistortion } from './distortion.js';
import { fitRiddenGain } from './processing.js';
import { noiseOf, powerOf } from './profile.js';
import type { Steady } from './steady.js';

/** A gain that moves must span this much, and explain this share of the residue, to be more than a fit to chance. */
const MIN_RIDDEN_RANGE_DB = 2;
const RIDDEN_SHARE = 0.5;
/** A model that leaves more of the residue than this is not worth a run of the canceller. */
const USELESS_SHARE = 0.98;

export interface Explanation {
  /** What a model predicts of the mic beyond the fixed path's echo, if any does. */
  model?: Float32Array;
  /** That model is a moving gain, and not distortion. */
  isRidden: boolean;
  /** The pauses, with as little echo as could be had. */
  noise: Float32Array;
}

/** Tries both models on what a fixed path leaves. `output` is the canceller's, above 100 Hz. */
export function explain({ farEnd, mic, path, echo }: Steady, output: Float32Array): Explanation {
  // The first echoes are of what was played before the piece.
  const residue = difference(mic, echo).fill(0, 0, path.length);
  const heard = (signal: Float32Array): Float32Array => highPass(signal).subarray(path.length);
  const [heardEcho, heardMic, heardResidue] = [echo, mic, residue].map(heard);
  const distortion = predictDistortion(farEnd, path, residue);
  const undistorted = heard(difference(residue, distortion));
  const quietest = [heardMic, heardResidue, undistorted, output.subarray(path.length)];
  const ridden = fitRiddenGain(highPass(echo), highPass(mic), powerOf(noiseOf(heardEcho, quietest)));
  const change = echo.map((sample, i) => sample * (ridden.gains[i] - 1));
  const unridden = heard(difference(residue, change));
  const [left, leftUndistorted, leftUnridden] = [heardResidue, undistorted, unridden].map(energy);
  // Saturation looks like a moving gain too, so that model must explain much more.
  const isRidden =
    ridden.rangeDb > MIN_RIDDEN_RANGE_DB && leftUnridden < RIDDEN_SHARE * Math.min(left, leftUndistorted);
  const model = isRidden ? change : leftUndistorted < USELESS_SHARE * left ? distortion : undefined;
  return { model, isRidden, noise: noiseOf(heardEcho, [...quietest, unridden]) };
}
