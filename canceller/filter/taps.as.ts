// The filter's weights and their variances, and the two loops over them that take most of its time.
import { add, addressOf, Floats, floats, IMAGINARY, mul, mulAdd, mulSub, sub } from '../../signal/assembly/math';
import { BINS } from '../../signal/constants';
import * as tuning from './constants';
import { History } from './inputs.as';

/** Bytes from a tap's weights to their variances, and to the next tap. */
const VARIANCES: usize = 2 * IMAGINARY;
const TAP: usize = 3 * IMAGINARY;

/** Read from memory, since V8 rebuilds a vector constant at every use. */
const constants: StaticArray<f32> = [1 - tuning.VARIANCE_LEAK, tuning.MOMENTUM];

export class Taps {
  /** For each tap of each channel: the weights' real parts, their imaginary parts, and their variances. */
  values: Floats;
  private prior: Floats;

  constructor(taps: i32, mainTap: i32, channels: i32) {
    this.values = floats(channels * taps * 3 * BINS);
    this.prior = floats(channels * taps);
    const decay = tuning.PRIOR_DECAY ** min<f32>(1, (tuning.PRIOR_TAPS as f32) / (taps as f32));
    for (let row = 0; row < this.prior.length; row++) {
      const tap = row % taps;
      this.prior[row] =
        tuning.PRIOR_RISE ** (max(0, mainTap - 1 - tap) as f32) * decay ** (max(0, tap - mainTap) as f32);
      this.values.fill(tuning.INITIAL_VARIANCE * this.prior[row], (3 * row + 2) * BINS, (3 * row + 3) * BINS);
    }
  }

  scale(weights: f32, variances: f32): void {
    const start = addressOf(this.values);
    for (let row = 0; row < 3 * this.prior.length; row++) {
      const factor = f32x4.splat(row % 3 === 2 ? variances : weights);
      const first = start + (row as usize) * IMAGINARY;
      for (let at = first; at < first + IMAGINARY; at += 16) v128.store(at, mul(factor, v128.load(at)));
    }
  }

  /** Adds Σ w x to `estimate` and Σ P |x|² to `uncertainty`, for the channel whose taps begin at `firstRow`. */
  predict(history: History, firstRow: i32, estimate: Floats, uncertainty: Floats): void {
    const sums = addressOf(estimate);
    const spread = addressOf(uncertainty);
    for (let tap = 0; tap < history.length; tap++) {
      const x = addressOf(history[tap]);
      const w = addressOf(this.values) + ((firstRow + tap) as usize) * TAP;
      for (let at: usize = 0; at < IMAGINARY; at += 16) {
        const xRe = v128.load(x + at);
        const xIm = v128.load(x + at, IMAGINARY);
        const wRe = v128.load(w + at);
        const wIm = v128.load(w + at, IMAGINARY);
        v128.store(sums + at, add(v128.load(sums + at), mulSub(wRe, xRe, wIm, xIm)));
        v128.store(sums + at, add(v128.load(sums + at, IMAGINARY), mulAdd(wRe, xIm, wIm, xRe)), IMAGINARY);
        v128.store(
          spread + at,
          add(v128.load(spread + at), mul(v128.load(w + at, VARIANCES), mulAdd(xRe, xRe, xIm, xIm))),
        );
      }
    }
  }

  /** `update` holds each bin's step (real, imaginary), precision and reopening, a row each. */
  adapt(history: History, firstRow: i32, update: Floats, processNoise: f32): void {
    const change = f32x4.splat(processNoise);
    const kept = v128.load32_splat(addressOf(constants));
    const momentum = v128.load32_splat(addressOf(constants, 1));
    const u = addressOf(update);
    for (let tap = 0; tap < history.length; tap++) {
      const prior = f32x4.splat(this.prior[firstRow + tap]);
      const x = addressOf(history[tap]);
      const w = addressOf(this.values) + ((firstRow + tap) as usize) * TAP;
      for (let at: usize = 0; at < IMAGINARY; at += 16) {
        const xRe = v128.load(x + at);
        const xIm = v128.load(x + at, IMAGINARY);
        const stepRe = v128.load(u + at);
        const stepIm = v128.load(u + at, IMAGINARY);
        const variance = v128.load(w + at, VARIANCES);
        const moveRe = mul(variance, mulAdd(xRe, stepRe, xIm, stepIm));
        const moveIm = mul(variance, mulSub(xRe, stepIm, xIm, stepRe));
        const wRe = add(v128.load(w + at), moveRe);
        const wIm = add(v128.load(w + at, IMAGINARY), moveIm);
        v128.store(w + at, wRe);
        v128.store(w + at, wIm, IMAGINARY);
        const learned = mul(mul(variance, v128.load(u + at, 2 * IMAGINARY)), mulAdd(xRe, xRe, xIm, xIm));
        const grown = mulAdd(change, mulAdd(wRe, wRe, wIm, wIm), momentum, mulAdd(moveRe, moveRe, moveIm, moveIm));
        const left = mulAdd(variance, sub(kept, f32x4.pmin(learned, kept)), prior, v128.load(u + at, 3 * IMAGINARY));
        v128.store(w + at, add(grown, left), VARIANCES);
      }
    }
  }
}
