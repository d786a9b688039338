import { SAMPLE_RATE } from '../../signal/constants.js';
import { highPass } from '../../signal/filters.js';
import { difference, sdr } from '../../signal/ratios.js';
import type { SweepPoint } from '../evaluation.js';
import type { Reading } from '../measures.js';
import { scoreBlocks } from './blocks.js';
import { type Mixture, withNoise, withTalker } from './material.js';
import * as metrics from './metrics.js';
import { type LiveSystem, NOT_RUNNABLE, run, SUPPRESSES, type SystemReadings, target } from './run-system.js';
import type { Trial } from './trial.js';

/** "Before convergence", for the talker: this long after the echo begins, the same for every system. */
const COLD_START_SECONDS = 3;
const SER_SWEEP_DB = [-20, -10, 0, 10];
const SNR_SWEEP_DB = [0, 10, 20, 40];

interface TalkerReadings extends Record<'sdr' | 'frameSdr' | 'pesq', Reading> {
  /** What SDR compared. */
  talker?: Float32Array;
  output?: Float32Array;
}

function talkerReadings(system: LiveSystem, trial: Trial, mixture: Mixture, start: number): TalkerReadings {
  const output = highPass(run(system, mixture.mic, trial.farEnd)).subarray(start);
  const quality = trial.pesq(highPass(mixture.talker).subarray(start), output);
  if (system.suppresses) return { sdr: SUPPRESSES, frameSdr: SUPPRESSES, pesq: quality };
  const talker = target(system, mixture.talker).subarray(start);
  const echo = highPass(difference(mixture.mic, mixture.talker)).subarray(start);
  const frameSdr = metrics.frameSdr(talker, output, echo) ?? 'no talker comes through while there is echo';
  return { sdr: sdr(talker, output), frameSdr, pesq: quality, talker, output };
}

/** The measures that take a run with a talker added to `mic`, which holds none. */
export function scoreAddedTalker(result: SystemReadings, system: LiveSystem, trial: Trial, mic: Float32Array): void {
  const { readings } = result;
  const { speech, noise } = trial;
  if (!speech || !system.canceller) {
    readings.sdr = readings.frameSdr = readings.pesq = NOT_RUNNABLE;
    if (trial.full) readings.frameSdrBeforeConvergence = readings.pesqBeforeConvergence = NOT_RUNNABLE;
    return;
  }
  const half = mic.length >> 1;
  const mixture = withTalker(mic, speech, half, 0);
  const { talker, output, ...even } = talkerReadings(system, trial, mixture, half);
  Object.assign(readings, even);
  if (talker && output) result.blocks.sdr = scoreBlocks(trial.blocks, sdr, talker, output);

  if (trial.full) {
    const start = metrics.onset(highPass(mic));
    const opening = withTalker(mic.subarray(0, start + COLD_START_SECONDS * SAMPLE_RATE), speech, start, 0);
    const cold = talkerReadings(system, trial, opening, start);
    readings.frameSdrBeforeConvergence = cold.frameSdr;
    readings.pesqBeforeConvergence = cold.pesq;
  }
  if (!noise) return;
  const figure = (reading: Reading): number | null => (typeof reading === 'number' ? reading : null);
  const point = (db: number, mixed?: Mixture): SweepPoint => {
    const scores = mixed ? talkerReadings(system, trial, mixed, half) : even;
    return { db, sdr: figure(scores.sdr), pesq: figure(scores.pesq) };
  };
  result.serSweep = SER_SWEEP_DB.map((db) => point(db, db === 0 ? undefined : withTalker(mic, speech, half, db)));
  result.snrSweep = SNR_SWEEP_DB.map((db) => point(db, withNoise(mixture, noise, db)));
}
