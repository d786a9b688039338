// One branch's adaptive filter. graph.ts states it in plain ops.

import {
  add,
  addressOf,
  clamp,
  Floats,
  floats,
  flush,
  mul,
  mulAdd,
  mulSub,
  smooth,
  spectrum,
  sub,
} from '../../signal/assembly/math';
import { BINS } from '../../signal/constants';
import { Coherence } from './coherence.as';
import * as tuning from './constants';

/** Bytes from a spectrum's real part to its imaginary part. */
const IMAGINARY: usize = 4 * BINS;

/** Read from memory, since V8 rebuilds a vector constant at every use. */
const constants: StaticArray<f32> = [1 - tuning.VARIANCE_LEAK, tuning.MOMENTUM];

// Working space for one frame.
const estimate = spectrum();
const error = spectrum();
const step = spectrum();
const errorPower = floats(BINS);
const precision = floats(BINS);
const reopening = floats(BINS);

export class Filter {
  /** Input spectra, newest first. */
  history: StaticArray<Floats>;
  weights: StaticArray<Floats>;
  /** The variance of the error: the near end and the filter's own uncertainty. */
  innovation: Floats = floats(BINS);
  /** That uncertainty alone: the power of the echo that the filter expects to have missed. */
  uncertainty: Floats = floats(BINS);
  output: Floats = spectrum();
  /** The share of the mic that this frame's echo estimate explains, 0 to 1. */
  activity: f32 = 0;
  /** How far the error follows the input beyond chance, as it does once the echo path has changed. */
  mismatch: f32 = 0;
  private variances: StaticArray<Floats>;
  private prior: Floats;
  private noise: Floats = floats(BINS);
  private inputLevel: Floats = floats(BINS);
  private ripple: Floats = spectrum();
  private coherence: Coherence = new Coherence(2, tuning.MISMATCH_RATE);
  private echoLevel: f32 = 0;
  private errorLevel: f32 = 0;

  /** `mainTap` is where alignment puts the echo's first path. */
  constructor(
    taps: i32,
    public mainTap: i32,
  ) {
    this.history = new StaticArray<Floats>(taps);
    this.weights = new StaticArray<Floats>(taps);
    this.variances = new StaticArray<Floats>(taps);
    this.prior = floats(taps);
    for (let tap = 0; tap < taps; tap++) {
      this.history[tap] = spectrum();
      this.weights[tap] = spectrum();
      this.prior[tap] =
        tuning.PRIOR_RISE ** (max(0, mainTap - 1 - tap) as f32) * tuning.PRIOR_DECAY ** (max(0, tap - mainTap) as f32);
      this.variances[tap] = floats(BINS).fill(tuning.INITIAL_VARIANCE * this.prior[tap]);
    }
  }

  scaleVariances(scale: f32): void {
    for (let tap = 0; tap < this.prior.length; tap++) for (let k = 0; k < BINS; k++) this.variances[tap][k] *= scale;
  }

  /** Cancels and adapts, once the new input spectrum is in `history[0]`. */
  run(mic: Floats, maxMismatch: f32): void {
    this.predict();
    let echoSum: f32 = 0;
    let errorSum: f32 = 0;
    let levelSum: f32 = 0;
    const input = this.history[this.mainTap];
    for (let k = 0; k < BINS; k++) {
      error[k] = mic[k] - estimate[k];
      error[BINS + k] = mic[BINS + k] - estimate[BINS + k];
      errorPower[k] = power(error, k);
      this.inputLevel[k] = smooth(this.inputLevel[k], power(input, k), tuning.INPUT_RATE);
      echoSum += power(estimate, k);
      errorSum += errorPower[k];
      levelSum += this.inputLevel[k];
    }
    this.activity = echoSum / (echoSum + errorSum + 1e-9);
    this.echoLevel = smooth(this.echoLevel, echoSum, tuning.ECHO_RATE);
    this.errorLevel = smooth(this.errorLevel, errorSum, tuning.ERROR_RATE);
    const singleTalk = this.echoLevel / (this.echoLevel + tuning.SINGLE_TALK_RATIO * this.errorLevel + 1e-9);
    const mismatch = clamp(this.coherence.update(error, input) - tuning.MISMATCH_THRESHOLD, 0, maxMismatch);
    this.mismatch = mismatch;

    const levelFloor: f32 = (0.03 * levelSum) / (BINS as f32) + 1e-6;
    const boost: f32 = 1 + tuning.SINGLE_TALK_BOOST * singleTalk;
    for (let k = 0; k < BINS; k++) {
      const local: f32 = 0.5 * errorPower[k] + 0.25 * (errorPower[max(k - 1, 0)] + errorPower[min(k + 1, BINS - 1)]);
      const noise = smooth(this.noise[k], local, tuning.NOISE_RATE);
      this.noise[k] = noise;
      this.innovation[k] = tuning.NOISE_WEIGHT * noise + tuning.ONSET_WEIGHT * local + this.uncertainty[k] + 1e-10;
      precision[k] = 1 / this.innovation[k];
      step[k] = boost * precision[k] * error[k];
      step[BINS + k] = boost * precision[k] * error[BINS + k];
      reopening[k] =
        tuning.VARIANCE_FLOOR +
        (tuning.REOPENING * mismatch * noise) / (this.inputLevel[k] + levelFloor + 1e-3 * noise);
      this.followRipple(k, tuning.RIPPLE_VARIANCE * singleTalk);
    }
    this.adapt(
      tuning.BASE_CHANGE + tuning.SINGLE_TALK_CHANGE * singleTalk * singleTalk + tuning.MISMATCH_CHANGE * mismatch,
    );
  }

  private followRipple(k: i32, variance: f32): void {
    const ripple = this.ripple;
    const echoRe = estimate[k];
    const echoIm = estimate[BINS + k];
    const re = error[k] - (ripple[k] * echoRe - ripple[BINS + k] * echoIm);
    const im = error[BINS + k] - (ripple[k] * echoIm + ripple[BINS + k] * echoRe);
    this.output[k] = re;
    this.output[BINS + k] = im;
    const gain = variance / (this.innovation[k] + variance * power(estimate, k));
    ripple[k] = flush(tuning.RIPPLE_KEEP * (ripple[k] + gain * (re * echoRe + im * echoIm)));
    ripple[BINS + k] = flush(tuning.RIPPLE_KEEP * (ripple[BINS + k] + gain * (im * echoRe - re * echoIm)));
  }

  private predict(): void {
    const sums = addressOf(estimate);
    const spread = addressOf(this.uncertainty);
    memory.fill(sums, 0, 2 * IMAGINARY);
    memory.fill(spread, 0, IMAGINARY);
    for (let tap = 0; tap < this.prior.length; tap++) {
      const x = addressOf(this.history[tap]);
      const w = addressOf(this.weights[tap]);
      const p = addressOf(this.variances[tap]);
      for (let at: usize = 0; at < IMAGINARY; at += 16) {
        const xRe = v128.load(x + at);
        const xIm = v128.load(x + at, IMAGINARY);
        const wRe = v128.load(w + at);
        const wIm = v128.load(w + at, IMAGINARY);
        v128.store(sums + at, add(v128.load(sums + at), mulSub(wRe, xRe, wIm, xIm)));
        v128.store(sums + at, add(v128.load(sums + at, IMAGINARY), mulAdd(wRe, xIm, wIm, xRe)), IMAGINARY);
        v128.store(spread + at, add(v128.load(spread + at), mul(v128.load(p + at), mulAdd(xRe, xRe, xIm, xIm))));
      }
    }
  }

  private adapt(processNoise: f32): void {
    const change = f32x4.splat(processNoise);
    const kept = v128.load32_splat(addressOf(constants));
    const momentum = v128.load32_splat(addressOf(constants, 1));
    const steps = addressOf(step);
    const precisions = addressOf(precision);
    const reopenings = addressOf(reopening);
    for (let tap = 0; tap < this.prior.length; tap++) {
      const prior = f32x4.splat(this.prior[tap]);
      const x = addressOf(this.history[tap]);
      const w = addressOf(this.weights[tap]);
      const p = addressOf(this.variances[tap]);
      for (let at: usize = 0; at < IMAGINARY; at += 16) {
        const xRe = v128.load(x + at);
        const xIm = v128.load(x + at, IMAGINARY);
        const stepRe = v128.load(steps + at);
        const stepIm = v128.load(steps + at, IMAGINARY);
        const variance = v128.load(p + at);
        const moveRe = mul(variance, mulAdd(xRe, stepRe, xIm, stepIm));
        const moveIm = mul(variance, mulSub(xRe, stepIm, xIm, stepRe));
        const wRe = add(v128.load(w + at), moveRe);
        const wIm = add(v128.load(w + at, IMAGINARY), moveIm);
        v128.store(w + at, wRe);
        v128.store(w + at, wIm, IMAGINARY);
        const learned = mul(mul(variance, v128.load(precisions + at)), mulAdd(xRe, xRe, xIm, xIm));
        const grown = mulAdd(change, mulAdd(wRe, wRe, wIm, wIm), momentum, mulAdd(moveRe, moveRe, moveIm, moveIm));
        v128.store(
          p + at,
          add(grown, mulAdd(variance, sub(kept, f32x4.pmin(learned, kept)), prior, v128.load(reopenings + at))),
        );
      }
    }
  }
}

export function power(z: Floats, k: i32): f32 {
  return z[k] * z[k] + z[BINS + k] * z[BINS + k];
}

/** Makes the oldest entry the newest, and returns it to be overwritten. */
export function recycle(history: StaticArray<Floats>): Floats {
  const oldest = history[history.length - 1];
  for (let tap = history.length - 1; tap > 0; tap--) history[tap] = history[tap - 1];
  history[0] = oldest;
  return oldest;
}
