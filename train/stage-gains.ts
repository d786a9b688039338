import { PROBES } from '../model/filter/constants.js';
import { STAGES } from '../model/network/stages.js';
import { solveGains } from './matrices.js';

const MEMORY_SECONDS = 6;
/** Covers the rounding of single-precision sums when two stages are nearly alike. */
const DAMPING = 1e-5;
const EQUATIONS = PROBES * (PROBES + 1);

/** Fits each sequence's stage gains between windows, as the streaming canceller does between frames. */
export class StageGains {
  /** [4, batch] */
  readonly values: Float32Array;
  private readonly sums: Float64Array;
  private readonly system = new Float32Array(EQUATIONS);

  constructor(private readonly batch: number) {
    this.values = new Float32Array(STAGES * batch).fill(1);
    this.sums = new Float64Array(EQUATIONS * batch);
  }

  /** `statistics` is the filter's, over a window of `seconds`. */
  update(statistics: ArrayLike<number>, seconds: number): void {
    const { batch, sums, system, values } = this;
    const kept = Math.exp(-seconds / MEMORY_SECONDS);
    for (let i = 0; i < sums.length; i++) sums[i] = kept * sums[i] + statistics[i];
    for (let b = 0; b < batch; b++) {
      for (let i = 0; i < EQUATIONS; i++) system[i] = sums[i * batch + b];
      const gains = solveGains(system, DAMPING);
      for (let m = 0; m < STAGES; m++) values[m * batch + b] = gains[m];
    }
  }
}
