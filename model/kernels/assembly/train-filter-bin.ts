// One bin of the adaptive filter over a window: the recursion of model/filter/graph.ts, and its exact adjoint.
// Spectra run oldest first. Each function takes one frame, whose tap i meets the spectrum i before `newest`.

import { add, mul, sub } from '../../../signal/assembly/math';
import { FRAME } from '../../../signal/constants';
import { processNoise, smoothing, taps } from './train-job';
import { COMPLEX, cross, dot, IM } from './train-spectrum';
import { addTo, flush, splat, VECTOR } from './train-vector';

export const PROBES = 5;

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

function power(x: usize): v128 {
  const re = v128.load(x);
  const im = v128.load(x, IM);
  return dot(re, im, re, im);
}

/** Completes the record, starts the next one, and returns the residual's energy. */
export function frameForward(record: usize, newest: usize, mic: usize, target: usize): v128 {
  const size = frameBytes();
  const next = record + size;
  convolve(record, newest, record + ERROR);
  const errorRe = sub(v128.load(mic), v128.load(record, ERROR));
  const errorIm = sub(v128.load(mic, IM), v128.load(record, ERROR + IM));
  v128.store(record, errorRe, ERROR);
  v128.store(record, errorIm, ERROR + IM);
  v128.store(record, sub(errorRe, v128.load(target)), RESIDUAL);
  v128.store(record, sub(errorIm, v128.load(target, IM)), RESIDUAL + IM);
  const noise = add(mul(splat(smoothing), v128.load(record, NOISE)), mul(splat(1 - smoothing), power(record + ERROR)));
  v128.store(next, flush(noise), NOISE);

  let uncertainty = splat(0);
  for (let tap = record + FIRST_TAP, x = newest; tap < next; tap += TAP, x -= COMPLEX) {
    uncertainty = add(uncertainty, mul(v128.load(tap, VARIANCE), power(x)));
  }
  const reciprocal = f32x4.div(splat(1), add(add(noise, uncertainty), splat(1e-10)));
  v128.store(record, reciprocal, RECIPROCAL);
  const stepRe = mul(errorRe, reciprocal);
  const stepIm = mul(errorIm, reciprocal);
  const drift = splat(processNoise);
  for (let tap = record + FIRST_TAP, x = newest; tap < next; tap += TAP, x -= COMPLEX) {
    const xRe = v128.load(x);
    const xIm = v128.load(x, IM);
    const variance = v128.load(tap, VARIANCE);
    const re = add(v128.load(tap), mul(variance, dot(stepRe, stepIm, xRe, xIm)));
    const im = add(v128.load(tap, IM), mul(variance, cross(stepRe, stepIm, xRe, xIm)));
    const shrinkage = mul(variance, mul(variance, mul(dot(xRe, xIm, xRe, xIm), reciprocal)));
    v128.store(tap + size, re);
    v128.store(tap + size, im, IM);
    v128.store(tap + size, sub(add(variance, mul(drift, dot(re, im, re, im))), shrinkage), VARIANCE);
  }
  return power(record + RESIDUAL);
}

/**
 * Takes `adjoint`, which is laid out as a record, from the gradient at the next record to that at this one, for the
 * residual's energy over FRAME. Each spectrum's gradient is added `toGradient` bytes after the spectrum.
 */
export function frameBackward(record: usize, newest: usize, adjoint: usize, toGradient: i32): void {
  const size = frameBytes();
  const reciprocal = v128.load(record, RECIPROCAL);
  const errorRe = v128.load(record, ERROR);
  const errorIm = v128.load(record, ERROR + IM);
  const stepRe = mul(errorRe, reciprocal);
  const stepIm = mul(errorIm, reciprocal);
  const twiceDrift = splat(2 * processNoise);
  let atStepRe = splat(0);
  let atStepIm = splat(0);
  let atShrinkage = splat(0);
  for (let tap = FIRST_TAP, x = newest; tap < size; tap += TAP, x -= COMPLEX) {
    const atVariance = v128.load(adjoint + tap, VARIANCE);
    const atRe = add(v128.load(adjoint + tap), mul(v128.load(record + size + tap), mul(twiceDrift, atVariance)));
    const atIm = add(
      v128.load(adjoint + tap, IM),
      mul(v128.load(record + size + tap, IM), mul(twiceDrift, atVariance)),
    );
    v128.store(adjoint + tap, atRe);
    v128.store(adjoint + tap, atIm, IM);
    const variance = v128.load(record + tap, VARIANCE);
    const xRe = v128.load(x);
    const xIm = v128.load(x, IM);
    const pull = mul(add(reciprocal, reciprocal), mul(atVariance, variance));
    addTo(x + toGradient, mul(variance, sub(dot(stepRe, stepIm, atRe, atIm), mul(xRe, pull))));
    addTo(x + toGradient + IM, mul(variance, sub(cross(stepRe, stepIm, atRe, atIm), mul(xIm, pull))));
    const productRe = sub(mul(atRe, xRe), mul(atIm, xIm));
    const productIm = add(mul(atRe, xIm), mul(atIm, xRe));
    const shrinkage = mul(pull, dot(xRe, xIm, xRe, xIm));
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
  const atErrorRe = add(dot(atStepRe, errorRe, reciprocal, perError), mul(v128.load(record, RESIDUAL), perResidual));
  const atErrorIm = add(
    dot(atStepIm, errorIm, reciprocal, perError),
    mul(v128.load(record, RESIDUAL + IM), perResidual),
  );
  for (let tap = FIRST_TAP, x = newest; tap < size; tap += TAP, x -= COMPLEX) {
    const xRe = v128.load(x);
    const xIm = v128.load(x, IM);
    v128.store(adjoint + tap, sub(v128.load(adjoint + tap), dot(atErrorRe, atErrorIm, xRe, xIm)));
    v128.store(adjoint + tap, sub(v128.load(adjoint + tap, IM), cross(atErrorRe, atErrorIm, xRe, xIm)), IM);
    addTo(adjoint + tap + VARIANCE, mul(atDenominator, dot(xRe, xIm, xRe, xIm)));
    const push = mul(add(atDenominator, atDenominator), v128.load(record + tap, VARIANCE));
    const wRe = v128.load(record + tap);
    const wIm = v128.load(record + tap, IM);
    addTo(x + toGradient, sub(mul(xRe, push), dot(atErrorRe, atErrorIm, wRe, wIm)));
    addTo(x + toGradient + IM, sub(mul(xIm, push), cross(atErrorRe, atErrorIm, wRe, wIm)));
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
