// Fits the gains g of the neural branch's input, x + Σ g u, to the device. See graph.ts.

import { add, addressOf, Floats, floats, flush, mulAdd, mulSub, power } from '../../signal/assembly/math';
import { BINS } from '../../signal/constants';
import { History, recycle } from '../filter/inputs.as';
import { Filter } from '../filter/kernel.as';
import { evenBin } from '../spectrum/kernel.as';
import * as tuning from './constants';
import { ROW, solveGains, TERMS } from './solve.as';

/** The terms through the filter, and then the mic. */
const termsRe = floats(ROW);
const termsIm = floats(ROW);
const system = floats(TERMS * ROW);

/** For the increments' spectra, newest first: [bin][re, im][increment]. */
export function createIncrementHistory(taps: i32): History {
  const history = new StaticArray<Floats>(taps);
  for (let tap = 0; tap < taps; tap++) history[tap] = floats((8 * BINS) / tuning.GAIN_STEP);
  return history;
}

export class StageGains {
  gains: Floats = floats(TERMS - 1).fill(1);
  private normal: Floats = floats(TERMS * ROW);
  private solution: Floats = floats(TERMS).fill(1);

  constructor(public history: History) {}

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
      const weight: f32 = 1 / (neural.innovation[k] + power(neural.overload.correction, k));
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
    const taps = this.history.length;
    const weights = neural.taps.values;
    for (let tap = 0, row = k; tap < taps + linear.side.length; tap++, row += 3 * BINS) {
      const wRe = weights[row];
      const wIm = weights[row + BINS];
      const x = tap < taps ? linear.history[tap] : linear.side[tap - taps];
      farRe += wRe * x[k] - wIm * x[BINS + k];
      farIm += wRe * x[BINS + k] + wIm * x[k];
      if (tap >= taps) continue;
      const u = addressOf(this.history[tap], at);
      re = add(re, mulSub(f32x4.splat(wRe), v128.load(u), f32x4.splat(wIm), v128.load(u, 16)));
      im = add(im, mulAdd(f32x4.splat(wRe), v128.load(u, 16), f32x4.splat(wIm), v128.load(u)));
    }
    const volume = neural.volume.gain;
    termsRe[0] = volume * farRe;
    termsIm[0] = volume * farIm;
    v128.store(addressOf(termsRe, 1), f32x4.mul(re, f32x4.splat(volume)));
    v128.store(addressOf(termsIm, 1), f32x4.mul(im, f32x4.splat(volume)));
  }
}
