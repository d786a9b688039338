import { Matrix, solve } from 'ml-matrix';
import { GAIN_PRIOR, MAX_GAIN } from '../canceller/gains/constants.js';
import { PROBES } from '../model/filter/layout.js';
import { STAGES } from '../model/network/stages.js';

const MEMORY_SECONDS = 6;

/** Fits each sequence's stage gains between windows, as the streaming canceller does between frames. */
export class StageGains {
  /** [4, batch] */
  readonly values: Float32Array;
  private readonly sums: Float64Array;

  constructor(private readonly batch: number) {
    this.values = new Float32Array(STAGES * batch).fill(1);
    this.sums = new Float64Array(PROBES * (PROBES + 1) * batch);
  }

  /** `statistics` is the filter's, over a window of `seconds`. */
  update(statistics: ArrayLike<number>, seconds: number): void {
    const { batch, sums, values } = this;
    const kept = Math.exp(-seconds / MEMORY_SECONDS);
    for (let i = 0; i < sums.length; i++) sums[i] = kept * sums[i] + statistics[i];
    const normal = new Matrix(PROBES, PROBES);
    const right = new Matrix(PROBES, 1);
    for (let b = 0; b < batch; b++) {
      for (let row = 0; row < PROBES; row++) {
        const at = row * (PROBES + 1) * batch + b;
        // The relative term covers the rounding of single-precision sums when two stages are nearly alike.
        const ridge = GAIN_PRIOR + 1e-5 * sums[at + row * batch];
        for (let column = 0; column < PROBES; column++) {
          normal.set(row, column, sums[at + column * batch] + (row === column ? ridge : 0));
        }
        right.set(row, 0, sums[at + PROBES * batch] + ridge);
      }
      const fit = solve(normal, right);
      // The far end's own coefficient only makes up for the filter's scale, so the gains are taken against it.
      const scale = Math.max(0.25, fit.get(0, 0));
      for (let m = 0; m < STAGES; m++) {
        values[m * batch + b] = Math.max(-MAX_GAIN, Math.min(MAX_GAIN, fit.get(1 + m, 0) / scale));
      }
    }
  }
}
