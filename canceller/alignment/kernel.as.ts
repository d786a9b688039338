// Scores each candidate delay by the coherence of the whitened mic with the whitened far end that long ago.

import {
  add,
  addressOf,
  Floats,
  floats,
  flush,
  mul,
  mulAdd,
  mulSub,
  power,
  smooth,
  spectrum,
  total,
} from '../../signal/assembly/math';
import { BINS, FRAME } from '../../signal/constants';
import { recycle } from '../filter/inputs.as';
import { loadFrame, readSpectrum, sineWindow, transform } from '../spectrum/kernel.as';
import { DELAY_BANDS, DELAY_FIRST_BIN, DELAY_FLOOR, DELAY_KEEP, DELAY_LEVEL_RATE } from './constants';

const IMAGINARY: usize = 4 * DELAY_BANDS;

const window = sineWindow(2, 1);
const micFrame = floats(FRAME);
const farFrame = floats(FRAME);
const micLevels = floats(DELAY_BANDS);
const farLevels = floats(DELAY_BANDS);
const bins = spectrum();
const mic = floats(2 * DELAY_BANDS);

// Each of these has an entry for every lag: 520 bytes a lag.
let history = new StaticArray<Floats>(0);
let cross = history;
let chance = floats(0);
let scores = chance;

/** Returns the address of the scores. Unrelated signals score about 1. */
export function createCorrelator(lags: i32): usize {
  history = new StaticArray<Floats>(lags);
  cross = new StaticArray<Floats>(lags);
  for (let lag = 0; lag < lags; lag++) {
    history[lag] = floats(2 * DELAY_BANDS);
    cross[lag] = floats(2 * DELAY_BANDS);
  }
  chance = floats(lags);
  scores = floats(lags);
  return addressOf(scores);
}

export function correlatorFrame(isMic: bool): usize {
  return addressOf(isMic ? micFrame : farFrame);
}

/** For when the delay is known to have jumped, so that the old one does not call it back. */
export function forgetCorrelations(): void {
  for (let lag = 0; lag < scores.length; lag++) memory.fill(addressOf(cross[lag]), 0, 2 * IMAGINARY);
  chance.fill(0);
}

/** Keeps the phase alone, except that pauses count for little. */
function whiten(lane: i32, levels: Floats, out: Floats): void {
  readSpectrum(lane, bins);
  for (let band = 0, k = DELAY_FIRST_BIN; band < DELAY_BANDS; band++, k += 2) {
    levels[band] = smooth(levels[band], power(bins, k), DELAY_LEVEL_RATE);
    const scale: f32 = 1 / sqrt<f32>(power(bins, k) + DELAY_FLOOR * levels[band] + 1e-8);
    out[band] = bins[k] * scale;
    out[DELAY_BANDS + band] = bins[BINS + k] * scale;
  }
}

export function correlate(): void {
  loadFrame(0, micFrame, window);
  loadFrame(1, farFrame, window);
  transform();
  whiten(0, micLevels, mic);
  whiten(1, farLevels, recycle(history));
  const keep = f32x4.splat(DELAY_KEEP);
  // Keeps the sums out of the denormals through silence.
  const tiny = f32x4.splat(1e-12);
  for (let lag = 0; lag < scores.length; lag++) {
    const far = addressOf(history[lag]);
    const sums = addressOf(cross[lag]);
    let coherent = f32x4.splat(0);
    let incoherent = coherent;
    for (let at: usize = 0; at < IMAGINARY; at += 16) {
      const micRe = v128.load(addressOf(mic) + at);
      const micIm = v128.load(addressOf(mic) + at, IMAGINARY);
      const re = add(tiny, mulAdd(micRe, v128.load(far + at), micIm, v128.load(far + at, IMAGINARY)));
      const im = add(tiny, mulSub(micIm, v128.load(far + at), micRe, v128.load(far + at, IMAGINARY)));
      const sumRe = add(re, mul(keep, v128.load(sums + at)));
      const sumIm = add(im, mul(keep, v128.load(sums + at, IMAGINARY)));
      v128.store(sums + at, sumRe);
      v128.store(sums + at, sumIm, IMAGINARY);
      coherent = add(coherent, mulAdd(sumRe, sumRe, sumIm, sumIm));
      incoherent = add(incoherent, mulAdd(re, re, im, im));
    }
    chance[lag] = flush(DELAY_KEEP * DELAY_KEEP * chance[lag] + total(incoherent));
    scores[lag] = total(coherent) / (chance[lag] + 1);
  }
}
