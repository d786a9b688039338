import { SAMPLE_RATE } from '../../signal/constants.js';
import { highPass } from '../../signal/filters.js';
import { difference, erle, sdr, secondHalf } from '../../signal/ratios.js';
import { orInputError } from '../../support/error.js';
import type { AecmosScore } from '../aecmos/aecmos.js';
import type { ByMeasure, Reading } from '../measures.js';
import { scoreBlocks } from './blocks.js';
import * as metrics from './metrics.js';
import { misalignment } from './misalignment.js';
import { type LiveSystem, NOT_RUNNABLE, outputOf, run, SUPPRESSES, type SystemReadings, target } from './run-system.js';
import { scoreAddedTalker } from './score-talker.js';
import type { Trial } from './trial.js';

export const CURVE_STEP_SECONDS = 0.5;
const CURVE_SECONDS = 30;
const NO_ESTIMATE = 'a suppressor has no echo estimate to hold against the true echo';

function scoreEcho(result: SystemReadings, { blocks }: Trial, mic: Float32Array, output: Float32Array): void {
  const point = metrics.convergencePoint(mic, output);
  const unconverged = 'ERLE never settles above 3 dB';
  const span = (from: number, to: number): Reading => metrics.frameErle(mic, output, from, to) ?? 'no frame holds echo';
  Object.assign(result.readings, {
    erle: erle(secondHalf(mic), secondHalf(output)),
    frameErle: span(mic.length >> 1, mic.length),
    convergenceSeconds: point === undefined ? unconverged : (point - metrics.onset(mic)) / SAMPLE_RATE,
    frameErleBeforeConvergence: point === undefined ? unconverged : span(0, point),
    frameErleAfterConvergence: point === undefined ? unconverged : span(point, mic.length),
  } satisfies ByMeasure<Reading>);
  result.blocks.erle = scoreBlocks(blocks, erle, secondHalf(mic), secondHalf(output));
  const shown = mic.subarray(0, CURVE_SECONDS * SAMPLE_RATE);
  result.erleCurve = metrics.erleCurve(shown, output, CURVE_STEP_SECONDS * SAMPLE_RATE);
}

/** The measures that hold the output for the clip as recorded against the clip's own truth. */
function truthReadings(system: LiveSystem, trial: Trial, recordedOutput: Float32Array): ByMeasure<Reading> {
  const { clip, mic, near, echo, alignedFarEnd } = trial;
  const output = highPass(recordedOutput);
  const ideal = (signal: Float32Array): Float32Array => target(system, signal.subarray(0, output.length));
  const fidelity = (talker: Float32Array): Reading => (system.suppresses ? SUPPRESSES : sdr(ideal(talker), output));
  if (clip.scenario === 'nearend-singletalk') return { nearEndSdr: fidelity(mic) };
  const readings: ByMeasure<Reading> = near ? { recordedSdr: fidelity(near) } : {};
  if (!echo) return readings;
  if (system.suppresses) return { ...readings, mse: SUPPRESSES, emse: SUPPRESSES, misalignment: SUPPRESSES };
  const settled = (signal: Float32Array): Float32Array => secondHalf(signal.subarray(0, output.length));
  readings.mse = metrics.levelDb(settled(near ? difference(output, ideal(near)) : output));
  if (system.suppressor) return { ...readings, emse: NO_ESTIMATE, misalignment: NO_ESTIMATE };
  const residualEcho = settled(difference(output, ideal(difference(mic, echo))));
  return {
    ...readings,
    emse: metrics.levelDb(residualEcho),
    misalignment:
      (alignedFarEnd && misalignment(settled(highPass(alignedFarEnd)), settled(highPass(echo)), residualEcho)) ??
      'the clip is too short to identify the path',
  };
}

function aecmosReadings({ clip }: Trial, { echo, other }: AecmosScore): ByMeasure<Reading> {
  if (clip.scenario === 'doubletalk') return { aecmosEcho: echo, aecmosOther: other };
  return clip.scenario === 'nearend-singletalk' ? { aecmosNearEndOther: other } : { aecmosFarEndEcho: echo };
}

/** Every measure that applies to one system on one clip. A system that gives no usable output has only a `failure`. */
export async function scoreSystem(system: LiveSystem, trial: Trial): Promise<SystemReadings> {
  const empty = (): SystemReadings => ({ readings: {}, blocks: {}, erleCurve: [], serSweep: [], snrSweep: [] });
  const result = empty();
  const failure = await orInputError(async () => {
    const { mic, micWithoutTalker } = trial;
    const output = await outputOf(system, trial, mic);
    Object.assign(result.readings, truthReadings(system, trial, output));
    if (trial.aecmos) Object.assign(result.readings, aecmosReadings(trial, await trial.aecmos(output)));
    if (!micWithoutTalker) return;
    if (micWithoutTalker === mic || system.canceller) {
      const residual = micWithoutTalker === mic ? output : run(system, micWithoutTalker, trial.farEnd);
      scoreEcho(result, trial, highPass(micWithoutTalker.subarray(0, residual.length)), highPass(residual));
    } else result.readings.erle = result.readings.frameErle = result.readings.convergenceSeconds = NOT_RUNNABLE;
    scoreAddedTalker(result, system, trial, micWithoutTalker);
  });
  return failure ? { ...empty(), failure: failure.message } : result;
}
