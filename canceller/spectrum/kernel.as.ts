// The odd-frequency DFT, X[k] = Σ x[n] exp(−2πj (k + ½) n / 256), of four real frames at once: one in each lane.
// The 128-point FFT of (x[n] − j x[n + 128]) exp(−πj n / 256) holds X[2m] at m, and conj X[2m + 1] at 127 − m.

import { add, addressOf, Floats, floats, mulAdd, mulSub, sub } from '../../signal/assembly/math';
import { BINS, FRAME } from '../../signal/constants';
import { ANALYSIS_POWER } from './constants';

const cos = floats(FRAME);
const sin = floats(FRAME);
const reversed = new StaticArray<i32>(BINS);
for (let n = 0; n < FRAME; n++) {
  cos[n] = Math.cos((Math.PI * n) / FRAME) as f32;
  sin[n] = -Math.sin((Math.PI * n) / FRAME) as f32;
}
for (let n = 1; n < BINS; n++) reversed[n] = (reversed[n >> 1] >> 1) + (n & 1) * (BINS >> 1);

/** [point][re, im][lane] */
const points = floats(8 * BINS);

/** sin^power, times `gain`. */
export function sineWindow(power: f64, gain: f64): Floats {
  const window = floats(FRAME);
  for (let n = 0; n < FRAME; n++) window[n] = (gain * Math.sin((Math.PI * (n + 0.5)) / FRAME) ** power) as f32;
  return window;
}

export const analysis = sineWindow(ANALYSIS_POWER, 1);
export const synthesis = sineWindow(2 - ANALYSIS_POWER, 0.5);
export const flat = sineWindow(0, 1);

/** Puts a frame into a lane, for `transform`. */
export function loadFrame(lane: i32, frame: Floats, window: Floats): void {
  for (let n = 0; n < BINS; n++) {
    const first = frame[n] * window[n];
    const second = frame[n + BINS] * window[n + BINS];
    const at = 8 * reversed[n] + lane;
    points[at] = first * cos[n] + second * sin[n];
    points[at + 4] = first * sin[n] - second * cos[n];
  }
}

export function transform(): void {
  const end = addressOf(points, 8 * BINS);
  for (let span = 1, stride = FRAME; span < BINS; span <<= 1, stride >>= 1) {
    const apart: usize = 32 * span;
    for (let j = 0; j < span; j++) {
      const c = f32x4.splat(cos[j * stride]);
      const s = f32x4.splat(sin[j * stride]);
      for (let a = addressOf(points, 8 * j); a < end; a += 2 * apart) {
        const b = a + apart;
        const turnedRe = mulSub(c, v128.load(b), s, v128.load(b, 16));
        const turnedIm = mulAdd(c, v128.load(b, 16), s, v128.load(b));
        const re = v128.load(a);
        const im = v128.load(a, 16);
        v128.store(a, add(re, turnedRe));
        v128.store(a, add(im, turnedIm), 16);
        v128.store(b, sub(re, turnedRe));
        v128.store(b, sub(im, turnedIm), 16);
      }
    }
  }
}

/** The address of an even bin after `transform`: four real parts, then four imaginary parts. */
export function evenBin(k: i32): usize {
  return addressOf(points, 4 * k);
}

/** Writes a lane's spectrum, after `transform`. */
export function readSpectrum(lane: i32, out: Floats): void {
  for (let m = 0; m < BINS / 2; m++) {
    const mirror = 8 * (BINS - 1 - m) + lane;
    out[2 * m] = points[8 * m + lane];
    out[BINS + 2 * m] = points[8 * m + lane + 4];
    out[2 * m + 1] = points[mirror];
    out[BINS + 2 * m + 1] = -points[mirror + 4];
  }
}

/** Adds the inverse transform, times `window`, to `sum`. Conjugating on the way in and out turns the FFT round. */
export function addInverse(spectrum: Floats, window: Floats, sum: Floats): void {
  for (let m = 0; m < BINS / 2; m++) {
    const mirror = 8 * reversed[BINS - 1 - m];
    points[8 * reversed[m]] = spectrum[2 * m];
    points[8 * reversed[m] + 4] = -spectrum[BINS + 2 * m];
    points[mirror] = spectrum[2 * m + 1];
    points[mirror + 4] = spectrum[BINS + 2 * m + 1];
  }
  transform();
  for (let n = 0; n < BINS; n++) {
    const re = points[8 * n] / (BINS as f32);
    const im = points[8 * n + 4] / (BINS as f32);
    sum[n] += (re * cos[n] - im * sin[n]) * window[n];
    sum[n + BINS] += (re * sin[n] + im * cos[n]) * window[n + BINS];
  }
}
