// One bin of the adaptive filter over a window: the recursion of model/filter/graph.ts, and its exact adjoint.
// Spectra run oldest first. Each function takes one frame, whose tap i meets the spectrum i before `newest`.

import { add, mul, mulAdd, mulSub, sub } from '../../../signal/assembly/math';
import { FRAME } from '../../../signal/constants';
import { PROBES } from '../../filter/constants';
import { processNoise, smoothing, taps } from './train-job';
import { COMPLEX, cross, dot, IM } from './train-spectrum';
import { addTo, flush, splat, VECTOR } from './train-vector';

// A frame's record on the tape is this header, then the taps that the frame met: each a weight and its variance.
const ERROR = 0;
const RESIDUAL = COMPLEX;
/** 1 / d */
const RECIPROCAL = 2 * COMPLEX;
/** The noise estimate before the frame. */
export const NOISE = RECIPROCAL + VECTOR;
export const FIRST_TAP = NOISE + VECTOR;
export const VARIANCE = COMPLEX;
export const TAP = COMPLEX + VECTOR;

// Each spectrum of the filter's input has its power and its gradient beside it, and room for a passing value.
const POWER = COMPLEX;
const PULL = POWER + VECTOR;
export const GRADIENT = PULL + VECTOR;
export const INPUT = GRADIENT + COMPLEX;

export function frameBytes(): i32 {
  return FIRST_TAP + taps * TAP;
}

/** Writes the record's taps applied to a history of spectra. */
function convolve(record: usize, newest: usize, out: usize): void {
  let re = splat(0);
  let im = splat(0);
  for (let tap = record + FIRST_TAP, x = newest, end = record + frameBytes(); tap < end; tap += TAP, x -= COMPLEX) {
    const wRe = v128.load(tap);
    const wIm = v128.load(tap, IM);
    const xRe = v128.load(x);
    const xIm = v128.load(x, IM);
    re = add(re, sub(mul(wRe, xRe), mul(wIm, xIm)));
    im = add(im, add(mul(wRe, xIm), mul(wIm, xRe)));
  }
  v128.store(out, re);
  v128.store(out, im, IM);
}

function squared(re: v128, im: v128): v128 {
  return dot(re, im, re, im);
}

/** Completes the record, starts the next one `step` bytes on, and returns the residual's energy. */
export function frameForward(record: usize, step: i32, newest: usize, mic: usize, target: usize): v128 {
  const end = record + frameBytes();
  let errorRe = v128.load(mic);
  let errorIm = v128.load(mic, IM);
  let uncertainty = splat(1e-10);
  for (let tap = record + FIRST_TAP, x = newest; tap < end; tap += TAP, x -= INPUT) {
    const wRe = v128.load(tap);
    const wIm = v128.load(tap, IM);
    const xRe = v128.load(x);
    const xIm = v128.load(x, IM);
    errorRe = sub(errorRe, mulSub(wRe, xRe, wIm, xIm));
    errorIm = sub(errorIm, mulAdd(wRe, xIm, wIm, xRe));
    uncertainty = add(uncertainty, mul(v128.load(tap, VARIANCE), v128.load(x, POWER)));
  }
  const noise = mulAdd(splat(smoothing), v128.load(record, NOISE), splat(1 - smoothing), squared(errorRe, errorIm));
  const reciprocal = f32x4.div(splat(1), add(noise, uncertainty));
  v128.store(record + step, flush(noise), NOISE);
  v128.store(record, errorRe, ERROR);
  v128.store(record, errorIm, ERROR + IM);
  v128.store(record, sub(errorRe, v128.load(target)), RESIDUAL);
  v128.store(record, sub(errorIm, v128.load(target, IM)), RESIDUAL + IM);
  v128.store(record, reciprocal, RECIPROCAL);

  const stepRe = mul(errorRe, reciprocal);
  const stepIm = mul(errorIm, reciprocal);
  const drift = splat(processNoise);
  for (let tap = record + FIRST_TAP, x = newest; tap < end; tap += TAP, x -= INPUT) {
    const xRe = v128.load(x);
    const xIm = v128.load(x, IM);
    const variance = v128.load(tap, VARIANCE);
    const re = add(v128.load(tap), mul(variance, dot(stepRe, stepIm, xRe, xIm)));
    const im = add(v128.load(tap, IM), mul(variance, cross(stepRe, stepIm, xRe, xIm)));
    const shrinkage = mul(variance, mul(variance, mul(v128.load(x, POWER), reciprocal)));
    v128.store(tap + step, re);
    v128.store(tap + step, im, IM);
    v128.store(tap + step, add(sub(variance, shrinkage), mul(drift, squared(re, im))), VARIANCE);
  }
  return squared(v128.load(record, RESIDUAL), v128.load(record, RESIDUAL + IM));
}

/**
 * Takes `adjoint`, which is laid out as a record, from the gradient at the next record to that at this one, for the
 * residual's energy over FRAME. Only the first `inWindow` taps meet spectra that want a gradient.
 */
export function frameBackward(record: usize, newest: usize, adjoint: usize, inWindow: i32): void {
  const size = frameBytes();
  const reciprocal = v128.load(record, RECIPROCAL);
  const stepRe = mul(v128.load(record, ERROR), reciprocal);
  const stepIm = mul(v128.load(record, ERROR + IM), reciprocal);
  const twiceDrift = splat(2 * processNoise);
  const twiceReciprocal = add(reciprocal, reciprocal);
  let atStepRe = splat(0);
  let atStepIm = splat(0);
  let atShrinkage = splat(0);
  for (let tap = FIRST_TAP, x = newest; tap < size; tap += TAP, x -= INPUT) {
    const atVariance = v128.load(adjoint + tap, VARIANCE);
    const atPower = mul(twiceDrift, atVariance);
    const atRe = add(v128.load(adjoint + tap), mul(v128.load(record + size + tap), atPower));
    v128.store(adjoint + tap, atRe);
    const atIm = add(v128.load(adjoint + tap, IM), mul(v128.load(record + size + tap, IM), atPower));
    v128.store(adjoint + tap, atIm, IM);
    const variance = v128.load(record + tap, VARIANCE);
    const pull = mul(twiceReciprocal, mul(atVariance, variance));
    v128.store(x, pull, PULL);
    const productRe = mulSub(atRe, v128.load(x), atIm, v128.load(x, IM));
    const productIm = mulAdd(atRe, v128.load(x, IM), atIm, v128.load(x));
    const shrinkage = mul(pull, v128.load(x, POWER));
    atStepRe = add(atStepRe, mul(productRe, variance));
    atStepIm = add(atStepIm, mul(productIm, variance));
    atShrinkage = add(atShrinkage, mul(shrinkage, variance));
    v128.store(adjoint + tap, add(sub(atVariance, shrinkage), dot(productRe, productIm, stepRe, stepIm)), VARIANCE);
  }
  const atDenominator = mul(sub(mul(atShrinkage, splat(0.5)), dot(atStepRe, atStepIm, stepRe, stepIm)), reciprocal);
  const atNoise = add(v128.load(adjoint, NOISE), atDenominator);
  v128.store(adjoint, mul(atNoise, splat(smoothing)), NOISE);
  const perError = mul(atNoise, splat(2 * (1 - smoothing)));
  const perResidual = splat(2 / f32(FRAME));
  const fromRe = mulAdd(v128.load(record, ERROR), perError, v128.load(record, RESIDUAL), perResidual);
  const fromIm = mulAdd(v128.load(record, ERROR + IM), perError, v128.load(record, RESIDUAL + IM), perResidual);
  const atErrorRe = add(mul(atStepRe, reciprocal), fromRe);
  const atErrorIm = add(mul(atStepIm, reciprocal), fromIm);

  const push = add(atDenominator, atDenominator);
  for (let tap = FIRST_TAP, x = newest; tap < FIRST_TAP + inWindow * TAP; tap += TAP, x -= INPUT) {
    const atRe = v128.load(adjoint + tap);
    const atIm = v128.load(adjoint + tap, IM);
    const along = sub(push, v128.load(x, PULL));
    const variance = v128.load(record + tap, VARIANCE);
    const re = mul(variance, add(dot(stepRe, stepIm, atRe, atIm), mul(v128.load(x), along)));
    const im = mul(variance, add(cross(stepRe, stepIm, atRe, atIm), mul(v128.load(x, IM), along)));
    const wRe = v128.load(record + tap);
    const wIm = v128.load(record + tap, IM);
    v128.store(x, add(v128.load(x, GRADIENT), sub(re, dot(atErrorRe, atErrorIm, wRe, wIm))), GRADIENT);
    v128.store(x, add(v128.load(x, GRADIENT + IM), sub(im, cross(atErrorRe, atErrorIm, wRe, wIm))), GRADIENT + IM);
  }
  for (let tap = adjoint + FIRST_TAP, x = newest; tap < adjoint + size; tap += TAP, x -= INPUT) {
    const xRe = v128.load(x);
    const xIm = v128.load(x, IM);
    v128.store(tap, sub(v128.load(tap), dot(atErrorRe, atErrorIm, xRe, xIm)));
    v128.store(tap, sub(v128.load(tap, IM), cross(atErrorRe, atErrorIm, xRe, xIm)), IM);
    v128.store(tap, add(v128.load(tap, VARIANCE), mul(atDenominator, v128.load(x, POWER))), VARIANCE);
  }
}

/** Lays a bin's `count` spectra out as the frames read them. */
export function placeInputs(spectra: usize, count: i32, x: usize): void {
  for (const end = spectra + count * COMPLEX; spectra < end; spectra += COMPLEX, x += INPUT) {
    v128.store(x, v128.load(spectra));
    v128.store(x, v128.load(spectra, IM), IM);
    v128.store(x, squared(v128.load(spectra), v128.load(spectra, IM)), POWER);
    v128.store(x, splat(0), GRADIENT);
    v128.store(x, splat(0), GRADIENT + IM);
  }
}

/** Adds Re(a b*) / d to `sums`, for a among the filtered probes, and b among them and the mic. */
export function addStatistics(
  record: usize,
  probes: usize,
  stride: i32,
  mic: usize,
  sums: usize,
  scratch: usize,
): void {
  for (let a = 0; a < PROBES; a++) convolve(record, probes + a * stride, scratch + a * COMPLEX);
  const reciprocal = v128.load(record, RECIPROCAL);
  for (let a = 0; a < PROBES; a++) {
    const re = v128.load(scratch + a * COMPLEX);
    const im = v128.load(scratch + a * COMPLEX, IM);
    for (let b = 0; b <= PROBES; b++, sums += VECTOR) {
      const other = b < PROBES ? scratch + b * COMPLEX : mic;
      addTo(sums, mul(dot(re, im, v128.load(other), v128.load(other, IM)), reciprocal));
    }
  }
}
