// The odd-frequency DFT, X[k] = Σ x[n] exp(−2πj (k + ½) n / 256), of four real frames at once: one in each lane.
// The 128-point FFT of (x[n] − j x[n + 128]) exp(−πj n / 256) holds X[2m] at m, and conj X[2m + 1] at 127 − m.

import { add, addressOf, Floats, floats, IMAGINARY, mul, mulAdd, mulSub, sub } from '../../signal/assembly/math';
import { BINS, FRAME } from '../../signal/constants';
import { ANALYSIS_POWER } from './constants';

const cos = floats(2 * FRAME);
const sin = floats(2 * FRAME);
const reversed = new StaticArray<i32>(BINS);
for (let n = 0; n < 2 * FRAME; n++) {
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
  for (let n = 0; n < BINS; n += 4) {
    const first = mul(v128.load(addressOf(frame, n)), v128.load(addressOf(window, n)));
    const second = mul(v128.load(addressOf(frame, n), IMAGINARY), v128.load(addressOf(window, n), IMAGINARY));
    const c = v128.load(addressOf(cos, n));
    const s = v128.load(addressOf(sin, n));
    const at = addressOf(points, 8 * reversed[n] + lane);
    scatter(at, mulAdd(first, c, second, s));
    scatter(at + 16, mulSub(first, s, second, c));
  }
}

/** Four neighbours go, with their index's bits reversed, 0, ½, ¼ and ¾ of the way through the points. */
function scatter(at: usize, values: v128): void {
  v128.store32_lane(at, values, 0);
  v128.store32_lane(at, values, 1, 16 * BINS);
  v128.store32_lane(at, values, 2, 8 * BINS);
  v128.store32_lane(at, values, 3, 24 * BINS);
}

/** One pass without turns, then three that each do the work of two. */
export function transform(): void {
  const end = addressOf(points, 8 * BINS);
  for (let a = addressOf(points); a < end; a += 64) {
    for (let part = a; part < a + 32; part += 16) {
      const first = v128.load(part);
      const second = v128.load(part, 32);
      v128.store(part, add(first, second));
      v128.store(part, sub(first, second), 32);
    }
  }
  for (let span = 2, stride = FRAME / 4; span < BINS; span <<= 2, stride >>= 2) {
    const apart: usize = 32 * span;
    for (let j = 0; j < span; j++) {
      const bCos = f32x4.splat(cos[2 * j * stride]);
      const bSin = f32x4.splat(sin[2 * j * stride]);
      const cCos = f32x4.splat(cos[j * stride]);
      const cSin = f32x4.splat(sin[j * stride]);
      const dCos = f32x4.splat(cos[3 * j * stride]);
      const dSin = f32x4.splat(sin[3 * j * stride]);
      for (let a = addressOf(points, 8 * j); a < end; a += 4 * apart) {
        const b = a + apart;
        const c = b + apart;
        const d = c + apart;
        const bRe = mulSub(bCos, v128.load(b), bSin, v128.load(b, 16));
        const bIm = mulAdd(bCos, v128.load(b, 16), bSin, v128.load(b));
        const cRe = mulSub(cCos, v128.load(c), cSin, v128.load(c, 16));
        const cIm = mulAdd(cCos, v128.load(c, 16), cSin, v128.load(c));
        const dRe = mulSub(dCos, v128.load(d), dSin, v128.load(d, 16));
        const dIm = mulAdd(dCos, v128.load(d, 16), dSin, v128.load(d));
        const sumRe = add(v128.load(a), bRe);
        const sumIm = add(v128.load(a, 16), bIm);
        const differenceRe = sub(v128.load(a), bRe);
        const differenceIm = sub(v128.load(a, 16), bIm);
        v128.store(a, add(sumRe, add(cRe, dRe)));
        v128.store(a, add(sumIm, add(cIm, dIm)), 16);
        v128.store(c, sub(sumRe, add(cRe, dRe)));
        v128.store(c, sub(sumIm, add(cIm, dIm)), 16);
        v128.store(b, add(differenceRe, sub(cIm, dIm)));
        v128.store(b, sub(differenceIm, sub(cRe, dRe)), 16);
        v128.store(d, sub(differenceRe, sub(cIm, dIm)));
        v128.store(d, add(differenceIm, sub(cRe, dRe)), 16);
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

/** Puts a spectrum into a lane. Conjugating here and in `addFrame` turns `transform` round. */
export function loadSpectrum(lane: i32, spectrum: Floats): void {
  for (let m = 0; m < BINS / 2; m++) {
    const at = 8 * reversed[m] + lane;
    const mirror = 8 * reversed[BINS - 1 - m] + lane;
    points[at] = spectrum[2 * m];
    points[at + 4] = -spectrum[BINS + 2 * m];
    points[mirror] = spectrum[2 * m + 1];
    points[mirror + 4] = spectrum[BINS + 2 * m + 1];
  }
}

/** The same part of four points in a row. */
function gather(at: usize): v128 {
  const two = v128.load32_lane(at, v128.load32_zero(at), 1, 32);
  return v128.load32_lane(at, v128.load32_lane(at, two, 2, 64), 3, 96);
}

/** Adds a lane's frame, times `window`, to `sum`, after `loadSpectrum` and `transform`. */
export function addFrame(lane: i32, window: Floats, sum: Floats): void {
  const scale = f32x4.splat(1 / (BINS as f32));
  for (let n = 0; n < BINS; n += 4) {
    const re = mul(scale, gather(addressOf(points, 8 * n + lane)));
    const im = mul(scale, gather(addressOf(points, 8 * n + lane + 4)));
    const c = v128.load(addressOf(cos, n));
    const s = v128.load(addressOf(sin, n));
    const out = addressOf(sum, n);
    v128.store(out, add(v128.load(out), mul(mulSub(re, c, im, s), v128.load(addressOf(window, n)))));
    v128.store(
      out,
      add(v128.load(out, IMAGINARY), mul(mulAdd(re, s, im, c), v128.load(addressOf(window, n), IMAGINARY))),
      IMAGINARY,
    );
  }
}

/** Adds the inverse transform, times `window`, to `sum`. */
export function addInverse(spectrum: Floats, window: Floats, sum: Floats): void {
  loadSpectrum(0, spectrum);
  transform();
  addFrame(0, window, sum);
}
