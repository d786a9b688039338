// Fits the gains g of the neural branch's input, x + Σ g u, to the device. See graph.ts.

import { add, addressOf, Floats, floats, flush, mulAdd, mulSub } from '../../signal/assembly/math';
import { BINS } from '../../signal/constants';
import { Filter, recycle } from '../filter/kernel.as';
import { evenBin } from '../spectrum/kernel.as';
import * as tuning from './constants';
import { ROW, solveGains, TERMS } from './solve.as';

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
    memory.copy(addressOf(system), addressOf(normal), 4 * TERMS * ROW);
    solveGains(addressOf(system), addressOf(this.solution), addressOf(this.gains), tuning.GAIN_DAMPING);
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
}
