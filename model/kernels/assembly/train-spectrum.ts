// Short-time spectra of four sequences, a lane each, and the adjoint that carries gradients back to samples.

import { add, mul, mulAdd, mulSub, sub } from '../../../signal/assembly/math';
import { FRAME } from '../../../signal/constants';
import { FIRST_BIN } from '../../filter/constants';
import { sines } from './train-job';
import { addTo, splat, VECTOR } from './train-vector';

/** A complex number is its real vector, then its imaginary one at this offset. */
export const IM = VECTOR;
export const COMPLEX = 2 * VECTOR;

/** sin(πn / FRAME) */
function sine(n: i32): v128 {
  return v128.load32_splat(sines + 4 * n);
}

/** √(4/3) sin²(πn / FRAME) */
function windowAt(n: i32): v128 {
  return mul(mul(sine(n), sine(n)), f32x4.splat(1.1547005));
}

/** In place, by decimation in frequency. Bin k ends up at `reversed(k, size)`. */
function fft(z: usize, size: i32): void {
  const end = z + size * COMPLEX;
  for (let span = size / 2; span > 0; span /= 2) {
    for (let j = 0; j < span; j++) {
      const cos = sine((j * FRAME) / span + FRAME / 2);
      const sin = sine((j * FRAME) / span);
      for (let a = z + j * COMPLEX; a < end; a += 2 * span * COMPLEX) {
        const b = a + span * COMPLEX;
        const re = sub(v128.load(a), v128.load(b));
        const im = sub(v128.load(a, IM), v128.load(b, IM));
        addTo(a, v128.load(b));
        addTo(a + IM, v128.load(b, IM));
        v128.store(b, mulAdd(re, cos, im, sin));
        v128.store(b, mulSub(im, cos, re, sin), IM);
      }
    }
  }
}

/** Reverses the bits of an index below `size`, which is at most 256. */
function reversed(index: i32, size: i32): i32 {
  const nibbles = ((index & 0x0f) << 4) | (index >> 4);
  const pairs = ((nibbles & 0x33) << 2) | ((nibbles >> 2) & 0x33);
  return ((((pairs & 0x55) << 1) | ((pairs >> 1) & 0x55)) * size) >> 8;
}

/**
 * Every `step`th bin of one frame from FIRST_BIN on, `stride` bytes apart. Folding the frame leaves just those bins.
 * Its even and odd samples are the two parts of one complex transform of half the size.
 */
export function analyze(frame: usize, step: i32, bins: usize, stride: i32, scratch: usize): void {
  const size = FRAME / step / 2;
  for (let n = 0; n < 2 * size; n++) {
    let sum = splat(0);
    for (let at = n; at < FRAME; at += 2 * size) sum = add(sum, mul(windowAt(at), v128.load(frame + at * VECTOR)));
    v128.store(scratch + n * VECTOR, mul(sum, splat(0.5)));
  }
  fft(scratch, size);
  for (let k = (FIRST_BIN + step - 1) / step; k <= size; k++, bins += stride) {
    const a = scratch + reversed(k & (size - 1), size) * COMPLEX;
    const b = scratch + reversed(size - k, size) * COMPLEX;
    const oddRe = add(v128.load(a, IM), v128.load(b, IM));
    const oddIm = sub(v128.load(b), v128.load(a));
    const cos = sine(2 * k * step + FRAME / 2);
    const sin = sine(2 * k * step);
    v128.store(bins, add(add(v128.load(a), v128.load(b)), mulAdd(oddRe, cos, oddIm, sin)));
    v128.store(bins, add(sub(v128.load(a, IM), v128.load(b, IM)), mulSub(oddIm, cos, oddRe, sin)), IM);
  }
}

/** frame[n] += window[n] × Re Σk bins[k] exp(2πi kn / FRAME), over the bins from FIRST_BIN on */
export function addAnalysisAdjoint(bins: usize, stride: i32, frame: usize, scratch: usize): void {
  memory.fill(scratch, 0, FRAME * COMPLEX);
  for (let k = FIRST_BIN; k <= FRAME / 2; k++, bins += stride) {
    v128.store(scratch + k * COMPLEX, v128.load(bins));
    v128.store(scratch + k * COMPLEX, sub(splat(0), v128.load(bins, IM)), IM);
  }
  fft(scratch, FRAME);
  for (let n = 0; n < FRAME; n++)
    addTo(frame + n * VECTOR, mul(windowAt(n), v128.load(scratch + reversed(n, FRAME) * COMPLEX)));
}

/** Re(a b*) */
export function dot(aRe: v128, aIm: v128, bRe: v128, bIm: v128): v128 {
  return mulAdd(aRe, bRe, aIm, bIm);
}

/** Im(a b*) */
export function cross(aRe: v128, aIm: v128, bRe: v128, bIm: v128): v128 {
  return mulSub(aIm, bRe, aRe, bIm);
}
