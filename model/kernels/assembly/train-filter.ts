// The adaptive filter over a whole window, for one group of four sequences. Its state is model/filter/layout.ts's.

import { add, mul, sub } from '../../../signal/assembly/math';
import { FRAME, HOP, TAIL } from '../../../signal/constants';
import { FIRST_BIN, PROBE_STEP, PROBES } from '../../filter/constants';
import { STAGES } from '../../network/stages';
import {
  addStatistics,
  FIRST_TAP,
  frameBackward,
  frameBytes,
  frameForward,
  GRADIENT,
  INPUT,
  NOISE,
  placeInputs,
  TAP,
  VARIANCE,
} from './train-filter-bin';
import {
  energies,
  farEnd,
  gains,
  mic,
  samples,
  sensitivity,
  stages,
  state,
  statistics,
  taps,
  target,
} from './train-job';
import { addAnalysisAdjoint, analyze, COMPLEX, IM } from './train-spectrum';
import { flush, loadRow, splat, storeRow, VECTOR } from './train-vector';

const BINS = FRAME / 2 + 1 - FIRST_BIN;
const PROBE_BINS = FRAME / 2 / PROBE_STEP;
const SUMS = PROBES * (PROBES + 1);

const REFERENCE = 0;
const MIC = 1;
const TARGET = 2;
const PROBE = 3;
const SIGNALS = PROBE + PROBES;

/** Each bin of each signal has a row of spectra: the taps' history, then the window's frames. */
const SPECTRUM_ROWS = PROBE * BINS + PROBES * PROBE_BINS;

// The workspace's parts, in bytes.
let signalBytes: i32 = 0;
let spectrumBytes: i32 = 0;
let signals: usize = 0;
let spectra: usize = 0;
let inputs: usize = 0;
let tape: usize = 0;
let adjoint: usize = 0;
let sums: usize = 0;
let scratch: usize = 0;

/** Returns the workspace's end. */
function layOut(workspace: usize): usize {
  signalBytes = (TAIL + samples) * VECTOR;
  // An odd length keeps one frame's bins from sharing a cache set.
  spectrumBytes = ((taps - 1 + samples / HOP) | 1) * COMPLEX;
  signals = workspace;
  spectra = signals + SIGNALS * signalBytes;
  inputs = spectra + SPECTRUM_ROWS * spectrumBytes;
  tape = inputs + (taps - 1 + samples / HOP) * INPUT;
  adjoint = tape + (samples / HOP + 1) * frameBytes();
  sums = adjoint + frameBytes();
  scratch = sums + SUMS * VECTOR;
  return scratch + FRAME * COMPLEX;
}

export function filterWorkspace(): f64 {
  return f64(layOut(0));
}

function signalCount(): i32 {
  return statistics ? SIGNALS : PROBE;
}

function spectrumRow(signal: i32, bin: i32): usize {
  return spectra + (min(signal, PROBE) * BINS + max(signal - PROBE, 0) * PROBE_BINS + bin) * spectrumBytes;
}

function spectrumOf(signal: i32, bin: i32, frame: i32): usize {
  return spectrumRow(signal, bin) + (taps - 1 + frame) * COMPLEX;
}

/** Puts `count` rows of the state before `fresh` new ones in `buffer`, and carries the last `count` on. */
function carry(group: i32, row: i32, buffer: usize, count: i32, fresh: i32): void {
  for (let i = 0; i < count; i++) v128.store(buffer + i * VECTOR, loadRow(state, row + i, group));
  for (let i = 0; i < count; i++) storeRow(state, row + i, group, v128.load(buffer + (fresh + i) * VECTOR));
}

function gatherSignals(group: i32): void {
  let distortion = splat(0);
  for (let n = 0; n < samples; n++) {
    const sample = signals + (TAIL + n) * VECTOR;
    let stage = flush(loadRow(farEnd, n, group));
    let reference = stage;
    if (statistics) v128.store(sample + PROBE * signalBytes, stage);
    for (let m = 0; m < STAGES; m++) {
      const next = flush(loadRow(stages, n * STAGES + m, group));
      const increment = sub(next, stage);
      if (statistics) v128.store(sample + (PROBE + 1 + m) * signalBytes, increment);
      reference = add(reference, mul(loadRow(gains, m, group), increment));
      distortion = add(distortion, mul(increment, increment));
      stage = next;
    }
    v128.store(sample + REFERENCE * signalBytes, reference);
    v128.store(sample + MIC * signalBytes, flush(loadRow(mic, n, group)));
    v128.store(sample + TARGET * signalBytes, flush(loadRow(target, n, group)));
  }
  storeRow(energies, 1, group, distortion);
  for (let signal = 0; signal < signalCount(); signal++)
    carry(group, signal * TAIL, signals + signal * signalBytes, TAIL, samples);
}

/** Returns the residual's energy. With a sensitivity wanted, the reference's spectra give way to their gradients. */
function filterBin(group: i32, bin: i32): v128 {
  const frames = samples / HOP;
  const history = 2 * (taps - 1);
  const weightRow = SIGNALS * TAIL + BINS * history + bin * 2 * taps;
  const varianceRow = SIGNALS * TAIL + BINS * (history + 2 * taps) + bin * taps;
  const noiseRow = SIGNALS * TAIL + BINS * (history + 3 * taps) + bin;
  const reference = spectrumRow(REFERENCE, bin);
  carry(group, SIGNALS * TAIL + bin * history, reference, history, 2 * frames);
  v128.store(tape, loadRow(state, noiseRow, group), NOISE);
  for (let i = 0, tap = tape + FIRST_TAP; i < taps; i++, tap += TAP) {
    v128.store(tap, flush(loadRow(state, weightRow + 2 * i, group)));
    v128.store(tap, flush(loadRow(state, weightRow + 2 * i + 1, group)), IM);
    v128.store(tap, loadRow(state, varianceRow + i, group), VARIANCE);
  }

  const probed = statistics !== 0 && (bin + FIRST_BIN) % PROBE_STEP === 0;
  let energy = splat(0);
  let record = tape;
  // Where nothing will read the old records, one serves, and stays in the first-level cache.
  const step = sensitivity || probed ? frameBytes() : 0;
  const newest = inputs + (taps - 1) * INPUT;
  placeInputs(reference, taps - 1 + frames, inputs);
  for (let f = 0; f < frames; f++, record += step) {
    const heard = spectrumOf(MIC, bin, f);
    energy = add(energy, frameForward(record, step, newest + f * INPUT, heard, spectrumOf(TARGET, bin, f)));
    if (!probed) continue;
    const probes = spectrumOf(PROBE, (bin + FIRST_BIN) / PROBE_STEP - 1, f);
    addStatistics(record, probes, PROBE_BINS * spectrumBytes, heard, sums, scratch);
  }

  storeRow(state, noiseRow, group, v128.load(record, NOISE));
  for (let i = 0, tap = record + FIRST_TAP; i < taps; i++, tap += TAP) {
    storeRow(state, weightRow + 2 * i, group, v128.load(tap));
    storeRow(state, weightRow + 2 * i + 1, group, v128.load(tap, IM));
    storeRow(state, varianceRow + i, group, v128.load(tap, VARIANCE));
  }
  if (!sensitivity) return energy;
  memory.fill(adjoint, 0, frameBytes());
  for (let f = frames - 1; f >= 0; f--) {
    frameBackward(tape + f * frameBytes(), newest + f * INPUT, adjoint, min(taps, f + 1));
  }
  for (let f = 0; f < frames; f++) {
    v128.store(spectrumOf(REFERENCE, bin, f), v128.load(newest + f * INPUT, GRADIENT));
    v128.store(spectrumOf(REFERENCE, bin, f), v128.load(newest + f * INPUT, GRADIENT + IM), IM);
  }
  return energy;
}

export function filter(group: i32, workspace: usize): void {
  const frames = samples / HOP;
  const history = 2 * (taps - 1);
  layOut(workspace);
  gatherSignals(group);
  for (let signal = 0; signal < signalCount(); signal++) {
    for (let f = 0; f < frames; f++) {
      const frame = signals + signal * signalBytes + f * HOP * VECTOR;
      analyze(frame, signal < PROBE ? 1 : PROBE_STEP, spectrumOf(signal, 0, f), spectrumBytes, scratch);
    }
  }
  const probeRow = SIGNALS * TAIL + BINS * (history + 3 * taps + 1);
  for (let i = 0; statistics && i < PROBES * PROBE_BINS; i++) {
    carry(group, probeRow + i * history, spectrumRow(PROBE, i), history, 2 * frames);
  }

  memory.fill(sums, 0, SUMS * VECTOR);
  let energy = splat(0);
  for (let bin = 0; bin < BINS; bin++) energy = add(energy, filterBin(group, bin));
  storeRow(energies, 0, group, mul(energy, splat(1 / f32(FRAME))));
  for (let i = 0; statistics && i < SUMS; i++) storeRow(statistics, i, group, v128.load(sums + i * VECTOR));
  if (!sensitivity) return;
  memory.fill(signals, 0, signalBytes);
  for (let f = 0; f < frames; f++) {
    addAnalysisAdjoint(spectrumOf(REFERENCE, 0, f), spectrumBytes, signals + f * HOP * VECTOR, scratch);
  }
  for (let n = 0; n < samples; n++) storeRow(sensitivity, n, group, v128.load(signals + (TAIL + n) * VECTOR));
}
