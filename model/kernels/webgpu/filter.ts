import { FRAME, HOP, TAIL } from '../../../signal/constants.js';
import { FIRST_BIN, PROBE_STEP, PROBES } from '../../filter/constants.js';
import { BINS, filterLayout, PROBE_BINS } from '../../filter/layout.js';
import type { FilterAttrs } from '../../filter/op.js';
import type { tf } from '../../tf.js';
import type { Dispatcher, Inputs } from './dispatcher.js';
import { ADAPT, EQUATIONS, SUM_ROWS, TOTAL, tapeFloatsPerBin } from './filter-bins.js';
import { ANALYZE, CARRY, SERIES, STAGE_GRADIENT, SYNTHESIZE, waveTable } from './filter-signals.js';
import { GROUP_SIZE, groupsFor } from './shader.js';

const FIXED = { BINS, FIRST_BIN, FRAME, HOP, PROBE_BINS, PROBE_STEP, PROBES, TAIL, SERIES, EQUATIONS };

/** Four dispatches, and a fifth for the sensitivity. */
export function filterForward(gpu: Dispatcher, inputs: Inputs, attrs: FilterAttrs): tf.TensorInfo[] {
  const [samples, batch] = inputs.farEnd.shape;
  const frames = samples / HOP;
  const { parts, rows } = filterLayout(attrs.taps);
  const spectrumFloats = 2 * frames * SERIES;
  gpu.requireRoom(batch, [rows, spectrumFloats], rows > spectrumFloats ? '"filterTaps"' : '"windowMs"');

  const groupTapeFloats = GROUP_SIZE * tapeFloatsPerBin(frames, attrs.taps);
  const groups = Math.min(groupsFor(BINS * batch), gpu.room(groupTapeFloats));
  const outputs = {
    energies: gpu.output(2, batch),
    sensitivity: gpu.output(samples, batch),
    nextState: gpu.output(rows, batch),
    statistics: gpu.output(PROBES, PROBES + 1, batch),
  };
  const bindings = {
    ...inputs,
    ...outputs,
    // `target` is a reserved word in WGSL.
    nearEnd: inputs.target,
    waves: gpu.table('waves', waveTable),
    spectra: gpu.scratch('spectra', spectrumFloats * batch),
    atSpectra: gpu.scratch('atSpectra', 2 * frames * BINS * batch),
    sums: gpu.scratch('sums', SUM_ROWS * batch),
    tape: gpu.scratch('tape', groups * groupTapeFloats),
  };
  const shape = { ...FIXED, SAMPLES: samples, FRAMES: frames, BATCH: batch };
  const settings = {
    ...shape,
    TAPS: attrs.taps,
    SMOOTHING: attrs.smoothing,
    PROCESS_NOISE: attrs.processNoise,
    STATISTICS: attrs.statistics,
    HISTORY_ROW: parts.history.offset,
    WEIGHTS_ROW: parts.weights.offset,
    VARIANCES_ROW: parts.variances.offset,
    NOISE_ROW: parts.noise.offset,
    PROBES_ROW: parts.probes.offset,
    STATE_ROWS: rows,
  };
  gpu.run(ANALYZE, shape, bindings, frames, batch);
  gpu.run(CARRY, settings, bindings, groupsFor(rows * batch));
  gpu.run(ADAPT, { ...settings, SLOTS: groups * GROUP_SIZE, SENSITIVITY: attrs.sensitivity }, bindings, groups);
  gpu.run(TOTAL, settings, bindings, groupsFor((2 + EQUATIONS) * batch));
  if (attrs.sensitivity) gpu.run(SYNTHESIZE, shape, bindings, groupsFor(samples * batch));
  return Object.values(outputs);
}

/** One dispatch. */
export function filterBackward(gpu: Dispatcher, inputs: Inputs): tf.TensorInfo[] {
  const [samples, batch] = inputs.farEnd.shape;
  const gradient = gpu.output(...inputs.stages.shape);
  gpu.run(STAGE_GRADIENT, { SAMPLES: samples, BATCH: batch }, { ...inputs, gradient }, groupsFor(samples * batch));
  return [gradient];
}
