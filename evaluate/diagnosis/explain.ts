import { fitPath } from '../../data/examples/path-fit.js';
import { highPass } from '../../signal/filters.js';
import { difference, erle } from '../../signal/ratios.js';
import { predictDistortion } from './distortion.js';
import { fitRiddenGain } from './processing.js';
import { noiseOf, powerOf } from './profile.js';
import type { Steady } from './steady.js';

/** A gain that moves must span this much, and explain this much more than distortion does, to be believed. */
const MIN_RIDDEN_RANGE_DB = 2;
const RIDDEN_LEAD_DB = 0.6;
const MIN_RIDDEN_DB = 2.5;
/** A model that explains less than this is not worth a run of the canceller. */
const USELESS_DB = 0.1;
/** A gain is divided out of the mic down to this. */
const LEAST_GAIN = 0.2;

export interface Explanation {
  /** What a model predicts of the mic beyond a fixed path's echo, if any does. */
  model?: Float32Array;
  /** What it takes off the fixed path's residue, in dB. */
  explainedDb: number;
  /** That model is a moving gain, and not distortion. */
  isRidden: boolean;
  /** The pauses, with as little echo as could be had. */
  noise: Float32Array;
}

/** What a moving gain adds to the echo, and leaves of the mic. Nothing if the gain hardly moves. */
function ride(
  { farEnd, mic, echo }: Steady,
  noisePower: number,
): { change: Float32Array; left: Float32Array } | undefined {
  const first = fitRiddenGain(highPass(echo), highPass(mic), noisePower);
  if (!(first.rangeDb > MIN_RIDDEN_RANGE_DB)) return undefined;
  // The moving gain has spoilt the path's fit.
  const refit = fitPath(
    farEnd,
    mic.map((sample, i) => sample / Math.max(LEAST_GAIN, first.gains[i])),
  ).echo;
  const { gains } = fitRiddenGain(highPass(refit), highPass(mic), noisePower);
  const change = refit.map((sample, i) => sample * (gains[i] - 1));
  return { change, left: difference(difference(mic, refit), change) };
}

/** Tries both models on what a fixed path leaves. `output` is the canceller's, above 100 Hz. */
export function explain(steady: Steady, output: Float32Array): Explanation {
  const { farEnd, mic, path, echo } = steady;
  // The first echoes are of what was played before the piece.
  const residue = difference(mic, echo).fill(0, 0, path.length);
  const heard = (signal: Float32Array): Float32Array => highPass(signal).subarray(path.length);
  const distortion = predictDistortion(farEnd, path, residue);
  const [heardEcho, heardMic, heardResidue, undistorted] = [echo, mic, residue, difference(residue, distortion)].map(
    heard,
  );
  const candidates = [heardMic, heardResidue, undistorted, output.subarray(path.length)];
  const noise = noiseOf(heardEcho, candidates);
  const ridden = ride(steady, powerOf(noise));
  const unridden = ridden && heard(ridden.left);
  // Saturation looks like a moving gain too, so that model must explain more.
  if (unridden && erle(undistorted, unridden) > RIDDEN_LEAD_DB && erle(heardResidue, unridden) > MIN_RIDDEN_DB) {
    const explainedDb = erle(heardResidue, unridden);
    return { model: ridden.change, explainedDb, isRidden: true, noise: noiseOf(heardEcho, [...candidates, unridden]) };
  }
  const explainedDb = Math.max(0, erle(heardResidue, undistorted));
  return { model: explainedDb > USELESS_DB ? distortion : undefined, explainedDb, isRidden: false, noise };
}
