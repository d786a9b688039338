import { cancelRecording, type EchoCanceller } from '../../canceller/echo-canceller.js';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { highPass } from '../../signal/filters.js';
import { difference, erle, sdr as sdrOf, secondHalf } from '../../signal/ratios.js';
import { InputError, orInputError } from '../../support/error.js';
import type { AecmosScore } from '../aecmos/aecmos.js';
import type { SweepPoint } from '../evaluation.js';
import type { ByMeasure, Reading } from '../measures.js';
import { pesq } from '../pesq/pesq.js';
import type { System } from '../systems.js';
import { type Material, type Mixture, withNoise, withTalker } from './material.js';
import * as metrics from './metrics.js';
import { misalignment } from './misalignment.js';
import { readOutput } from './output-folder.js';

export const CURVE_STEP_SECONDS = 0.5;
const CURVE_SECONDS = 30;
/** The paper's segment. */
const PESQ_SECONDS = 10;
/** "Before convergence", for the talker: this long after the echo begins, the same for every system. */
const COLD_START_SECONDS = 3;
const SER_SWEEP_DB = [-20, -10, 0, 10];
const SNR_SWEEP_DB = [0, 10, 20, 40];

export interface LiveSystem extends System {
  canceller?: EchoCanceller;
}

/** One clip with all that is added to it, the same for every system. */
export interface Trial extends Material {
  /** Given to the clips whose mic is known without a talker. */
  speech?: Float32Array;
  /** Given to the clips of the sweeps. */
  noise?: Float32Array;
  /** Aligned with the true echo, where that is known. */
  alignedFarEnd?: Float32Array;
  full: boolean;
  aecmos?: (output: Float32Array) => Promise<AecmosScore>;
}

export interface SystemReadings {
  readings: ByMeasure<Reading>;
  erleCurve: number[];
  serSweep: SweepPoint[];
  snrSweep: SweepPoint[];
  failure?: string;
}

type TalkerReadings = Record<'sdr' | 'frameSdr' | 'pesq', Reading>;

const NOT_RUNNABLE = 'a folder holds outputs for the clips as recorded, not with a talker added or removed';
const SUPPRESSES = 'it also suppresses and filters, so its waveform does not compare; see PESQ and AECMOS';

function run({ canceller }: LiveSystem, mic: Float32Array, farEnd: Float32Array): Float32Array {
  if (!canceller) throw new InputError(NOT_RUNNABLE);
  canceller.reset();
  const output = cancelRecording(canceller, mic, farEnd);
  if (!output.every(Number.isFinite)) throw new InputError('its output is not finite');
  return output;
}

/** The output for `mic`, which for a folder must be the clip's own. */
export async function outputOf(system: LiveSystem, material: Material, mic: Float32Array): Promise<Float32Array> {
  if (system.outputs && mic === material.mic) return readOutput(system.outputs, material.clip, mic.length);
  return run(system, mic, material.farEnd);
}

/** What the system should ideally put out for this near-end signal, high-passed. */
function target(system: LiveSystem, near: Float32Array): Float32Array {
  return highPass(system.filtersTalker ? run(system, near, new Float32Array(near.length)) : near);
}

function pesqReading(talker: Float32Array, output: Float32Array): Reading {
  const length = PESQ_SECONDS * SAMPLE_RATE;
  try {
    return pesq(talker.subarray(0, length), output.subarray(0, length), SAMPLE_RATE, 'wideband').mosLqo;
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
}

function talkerReadings(system: LiveSystem, mixture: Mixture, farEnd: Float32Array, start: number): TalkerReadings {
  const output = highPass(run(system, mixture.mic, farEnd)).subarray(start);
  const quality = pesqReading(highPass(mixture.talker).subarray(start), output);
  if (system.suppresses) return { sdr: SUPPRESSES, frameSdr: SUPPRESSES, pesq: quality };
  const talker = target(system, mixture.talker).subarray(start);
  const echo = highPass(difference(mixture.mic, mixture.talker)).subarray(start);
  const frameSdr = metrics.frameSdr(talker, output, echo) ?? 'no talker comes through while there is echo';
  return { sdr: sdrOf(talker, output), frameSdr, pesq: quality };
}

function scoreEcho(result: SystemReadings, mic: Float32Array, output: Float32Array): void {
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
  const shown = mic.subarray(0, CURVE_SECONDS * SAMPLE_RATE);
  result.erleCurve = metrics.erleCurve(shown, output, CURVE_STEP_SECONDS * SAMPLE_RATE);
}

function scoreAddedTalker(result: SystemReadings, system: LiveSystem, trial: Trial, mic: Float32Array): void {
  const { readings } = result;
  const { farEnd, speech, noise } = trial;
  if (!speech || !system.canceller) {
    readings.sdr = readings.frameSdr = readings.pesq = NOT_RUNNABLE;
    if (trial.full) readings.frameSdrBeforeConvergence = readings.pesqBeforeConvergence = NOT_RUNNABLE;
    return;
  }
  const half = mic.length >> 1;
  const mixture = withTalker(mic, speech, half, 0);
  const even = talkerReadings(system, mixture, farEnd, half);
  Object.assign(readings, even);

  if (trial.full) {
    const start = metrics.onset(highPass(mic));
    const opening = withTalker(mic.subarray(0, start + COLD_START_SECONDS * SAMPLE_RATE), speech, start, 0);
    const cold = talkerReadings(system, opening, farEnd, start);
    readings.frameSdrBeforeConvergence = cold.frameSdr;
    readings.pesqBeforeConvergence = cold.pesq;
  }
  if (!noise) return;
  const figure = (reading: Reading): number | null => (typeof reading === 'number' ? reading : null);
  const point = (db: number, mixed?: Mixture): SweepPoint => {
    const { sdr, pesq } = mixed ? talkerReadings(system, mixed, farEnd, half) : even;
    return { db, sdr: figure(sdr), pesq: figure(pesq) };
  };
  result.serSweep = SER_SWEEP_DB.map((db) => point(db, db === 0 ? undefined : withTalker(mic, speech, half, db)));
  result.snrSweep = SNR_SWEEP_DB.map((db) => point(db, withNoise(mixture, noise, db)));
}

/** The measures that hold the output for the clip as recorded against the clip's own truth. */
function truthReadings(system: LiveSystem, trial: Trial, recordedOutput: Float32Array): ByMeasure<Reading> {
  const { clip, mic, near, echo, alignedFarEnd } = trial;
  const output = highPass(recordedOutput);
  const ideal = (signal: Float32Array): Float32Array => target(system, signal.subarray(0, output.length));
  const sdr = (talker: Float32Array): Reading => (system.suppresses ? SUPPRESSES : sdrOf(ideal(talker), output));
  if (clip.scenario === 'nearend-singletalk') return { nearEndSdr: sdr(mic) };
  const readings: ByMeasure<Reading> = near ? { recordedSdr: sdr(near) } : {};
  if (!echo) return readings;
  if (system.suppresses) return { ...readings, mse: SUPPRESSES, emse: SUPPRESSES, misalignment: SUPPRESSES };
  const settled = (signal: Float32Array): Float32Array => secondHalf(signal.subarray(0, output.length));
  const residualEcho = settled(difference(output, ideal(difference(mic, echo))));
  return {
    ...readings,
    mse: metrics.levelDb(settled(near ? difference(output, ideal(near)) : output)),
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
  const empty = (): SystemReadings => ({ readings: {}, erleCurve: [], serSweep: [], snrSweep: [] });
  const result = empty();
  const failure = await orInputError(async () => {
    const { mic, micWithoutTalker } = trial;
    const output = await outputOf(system, trial, mic);
    Object.assign(result.readings, truthReadings(system, trial, output));
    if (trial.aecmos) Object.assign(result.readings, aecmosReadings(trial, await trial.aecmos(output)));
    if (!micWithoutTalker) return;
    if (micWithoutTalker === mic || system.canceller) {
      const residual = micWithoutTalker === mic ? output : run(system, micWithoutTalker, trial.farEnd);
      scoreEcho(result, highPass(micWithoutTalker.subarray(0, residual.length)), highPass(residual));
    } else result.readings.erle = result.readings.frameErle = result.readings.convergenceSeconds = NOT_RUNNABLE;
    scoreAddedTalker(result, system, trial, micWithoutTalker);
  });
  return failure ? { ...empty(), failure: failure.message } : result;
}
