import { FRAME, TAIL } from '../../signal/constants.js';
import { FIRST_BIN, PROBE_STEP, PROBES } from './constants.js';

export const BINS = FRAME / 2 + 1 - FIRST_BIN;
export const PROBE_BINS = FRAME / 2 / PROBE_STEP;

/**
 * The Hann window of the filter bank that training differentiates through,
 * scaled so that its squares overlap to 2. The root-Hann window aliases too much at this hop: it leaves
 * an error about 24 dB under the echo, which the network would then try to model.
 */
export const windowAt = (n: number): number => Math.sqrt(4 / 3) * Math.sin((Math.PI * n) / FRAME) ** 2;

export interface FilterSettings {
  /** Frames of history in each bin; each is 4 ms of echo path. */
  taps: number;
  /** How much of the noise estimate survives a frame. */
  smoothing: number;
  /** The share of a tap's power by which it is expected to change in a frame. */
  processNoise: number;
}

export interface StatePart {
  /** The part's first row in the [rows, batch] state. */
  offset: number;
  size: number;
  shape: number[];
}

export type FilterLayout = Record<'tails' | 'history' | 'weights' | 'variances' | 'noise' | 'probes', StatePart>;

/** The filter's state. Spectra are (re, im) pairs, oldest first; tap 0 meets the newest. */
export function filterLayout(taps: number): { parts: FilterLayout; rows: number } {
  let rows = 0;
  const take = (...shape: number[]): StatePart => {
    const part = { offset: rows, size: shape.reduce((a, b) => a * b), shape };
    rows += part.size;
    return part;
  };
  const parts = {
    // The last samples of the filter's input, the mic, the target and the probes.
    tails: take(3 + PROBES, TAIL),
    history: take(BINS, taps - 1, 2),
    weights: take(BINS, taps, 2),
    variances: take(BINS, taps),
    noise: take(BINS),
    probes: take(PROBES * PROBE_BINS, taps - 1, 2),
  };
  return { parts, rows };
}

/** A filter that knows nothing yet, but expects the echo to peak within five taps and then decay. */
export function initialFilterState(taps: number, batch: number): Float32Array {
  const { parts, rows } = filterLayout(taps);
  const state = new Float32Array(rows * batch);
  for (let i = 0; i < parts.variances.size; i++) {
    const row = parts.variances.offset + i;
    state.fill(0.866 ** Math.max(0, (i % taps) - 4), row * batch, (row + 1) * batch);
  }
  return state;
}

/** Forgets the signals but not the room, so that the filter can start the same recording again. */
export function rewindFilterState(state: Float32Array, taps: number, batch: number): void {
  const { tails, history, probes } = filterLayout(taps).parts;
  for (const { offset, size } of [tails, history, probes]) state.fill(0, offset * batch, (offset + size) * batch);
}
