// Fits the gains g of the neural branch's input, x + Σ g u, to the device. See graph.ts.

import { add, addressOf, clamp, Floats, floats, flush, mulAdd, mulSub } from '../../signal/assembly/math';
import { BINS } from '../../signal/constants';
import { Filter, recycle } from '../filter/kernel.as';
import { evenBin } from '../spectrum/kernel.as';
import * as tuning from './constants';

/** The far end and the four increments u. */
const TERMS = 5;
/** A row of the normal equations: A, then b. */
const ROW = TERMS + 1;

/** The terms through the filter, and then the mic. */
const termsRe = floats(ROW);
const termsIm = floats(ROW);
const system = floats(TERMS * ROW);

export class StageGains {
  gains: Floats = floats(TERMS - 1).fill(1);
  /** The increments' spectra, newest first: [bin][re, im][increment]. */
  private history: StaticArray<Floats>;
  private normal: Floats = floats(TERMS * ROW);
  private solution: Floats = floats(TERMS).fill(1);

  constructor(taps: i32) {
    this.history = new StaticArray<Floats>(taps);
    for (let tap = 0; tap < taps; tap++) this.history[tap] = floats((8 * BINS) / tuning.GAIN_STEP);
  }

  /** Call when the increments have just been transformed, one in each lane. */
  update(mic: Floats, linear: Filter, neural: Filter): void {
    const newest = recycle(this.history);
    const normal = this.normal;
    for (let i = 0; i < normal.length; i++) normal[i] = flush(normal[i] * (1 - tuning.GAIN_RATE * neural.activity));
    for (let k = tuning.GAIN_FIRST_BIN, at = 0; k < BINS; k += tuning.GAIN_STEP, at += 8) {
      memory.copy(addressOf(newest, at), evenBin(k), 32);
      this.filterTerms(k, at, linear, neural);
      termsRe[TERMS] = mic[k];
      termsIm[TERMS] = mic[BINS + k];
      const weight: f32 = 1 / neural.innovation[k];
      for (let i = 0; i < TERMS; i++) {
        for (let j = 0; j < ROW; j++)
          normal[i * ROW + j] += weight * (termsRe[i] * termsRe[j] + termsIm[i] * termsIm[j]);
      }
    }
    this.solve();
  }

  private filterTerms(k: i32, at: i32, linear: Filter, neural: Filter): void {
    let farRe: f32 = 0;
    let farIm: f32 = 0;
    let re = f32x4.splat(0);
    let im = re;
    for (let tap = 0; tap < this.history.length; tap++) {
      const wRe = neural.weights[tap][k];
      const wIm = neural.weights[tap][BINS + k];
      const x = linear.history[tap];
      farRe += wRe * x[k] - wIm * x[BINS + k];
      farIm += wRe * x[BINS + k] + wIm * x[k];
      const u = addressOf(this.history[tap], at);
      re = add(re, mulSub(f32x4.splat(wRe), v128.load(u), f32x4.splat(wIm), v128.load(u, 16)));
      im = add(im, mulAdd(f32x4.splat(wRe), v128.load(u, 16), f32x4.splat(wIm), v128.load(u)));
    }
    termsRe[0] = farRe;
    termsIm[0] = farIm;
    v128.store(addressOf(termsRe, 1), re);
    v128.store(addressOf(termsIm, 1), im);
  }

  private solve(): void {
    const solution = this.solution;
    memory.copy(addressOf(system), addressOf(this.normal), 4 * TERMS * ROW);
    for (let i = 0; i < TERMS; i++) {
      const damping: f32 = tuning.GAIN_DAMPING * system[i * ROW + i];
      system[i * ROW + i] += tuning.GAIN_PRIOR + damping;
      system[i * ROW + TERMS] += tuning.GAIN_PRIOR + damping * solution[i];
    }
    for (let pivot = 0; pivot < TERMS; pivot++) {
      for (let i = 0; i < TERMS; i++) {
        if (i === pivot) continue;
        const factor = system[i * ROW + pivot] / system[pivot * ROW + pivot];
        for (let j = pivot; j < ROW; j++) system[i * ROW + j] -= factor * system[pivot * ROW + j];
      }
    }
    for (let i = 0; i < TERMS; i++) solution[i] = system[i * ROW + TERMS] / system[i * ROW + i];
    for (let m = 1; m < TERMS; m++)
      this.gains[m - 1] = clamp(solution[m] / max<f32>(solution[0], 0.25), -tuning.MAX_GAIN, tuning.MAX_GAIN);
  }
}
