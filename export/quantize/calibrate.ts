import { NLM_SIGNALS, type Signal } from '../../model/integer/dequantize.js';
import { LIMITS } from '../../model/integer/format.js';
import type { FloatNetwork } from '../../model/network/network.js';
import { STAGES } from '../../model/network/stages.js';
import { InputError } from '../../support/error.js';
import type { Recording } from '../target.js';
import { excerptsOf, STRIDE, stageAt, traceFloat } from './trace.js';

/** How much louder than in calibration a stage may get before the GRUs that read it see it clipped. */
const HEADROOM = 1.25;
const LOUD_EVERY = 4;

/** The running mean and covariance of what a kernel is fed. */
export class Moments {
  private readonly sums: Float64Array;
  private readonly products: Float64Array;
  private count = 0;

  constructor(readonly size: number) {
    this.sums = new Float64Array(size);
    this.products = new Float64Array(size * size);
  }

  /** Each row holds one input's values. */
  add(rows: Float32Array[]): void {
    for (const [i, a] of rows.entries()) {
      for (let n = 0; n < a.length; n++) this.sums[i] += a[n];
      for (let j = 0; j <= i; j++) {
        const b = rows[j];
        let sum = 0;
        for (let n = 0; n < a.length; n++) sum += a[n] * b[n];
        this.products[i * this.size + j] += sum;
      }
    }
    this.count += rows[0].length;
  }

  mean(i: number): number {
    return this.sums[i] / this.count;
  }

  covariance(i: number, j: number): number {
    return this.products[Math.max(i, j) * this.size + Math.min(i, j)] / this.count - this.mean(i) * this.mean(j);
  }
}

/** For each NLM, in the float network's units. */
export type Calibration = { signals: Moments; cells: Moments[]; rangeBits: number }[];

/** Measures what every kernel is fed, and how large every stage gets, on recordings whose far end is aligned. */
export async function calibrate(network: FloatNetwork, recordings: Recording[]): Promise<Calibration> {
  const { cells, grusPerNlm, inputScale, micScale } = network.architecture;
  const excerpts = excerptsOf(recordings, LOUD_EVERY);
  const batch = excerpts.length;
  const peaks = new Float64Array(STAGES);
  const nlms = NLM_SIGNALS.map((names) => ({
    signals: new Moments(names.length),
    cells: Array.from({ length: grusPerNlm }, () => new Moments(cells)),
  }));

  await traceFloat(network, excerpts, ({ start, stages, state }) => {
    for (let i = 0; i < stages.length; i++) {
      const stage = Math.floor(i / batch) % STAGES;
      peaks[stage] = Math.max(peaks[stage], Math.abs(stages[i]));
    }
    const last = STRIDE - 1;
    const stage = (index: number, sample = last): Float32Array =>
      stages.subarray(stageAt(sample, index), stageAt(sample, index + 1)).map((value) => value * inputScale);
    const signals: Record<Signal, Float32Array> = {
      farEnd: Float32Array.from(excerpts, ({ farEnd }) => farEnd[start + last] * inputScale),
      mic: Float32Array.from(excerpts, ({ mic }) => mic[start + last] * micScale),
      current: stage(0),
      field: stage(1),
      displacement: stage(2),
      lastDisplacement: stage(2, last - 1),
    };
    let row = 0;
    const nextRow = (): Float32Array => state.subarray(row * batch, ++row * batch);
    for (const [index, nlm] of nlms.entries()) {
      nlm.signals.add(NLM_SIGNALS[index].map((name) => signals[name]));
      for (const moments of nlm.cells) moments.add(Array.from({ length: cells }, nextRow));
    }
  });

  return nlms.map((nlm, index) => {
    const rangeBits = Math.max(LIMITS.range[0], Math.floor(Math.log2(HEADROOM * peaks[index])) + 1);
    if (rangeBits <= LIMITS.range[1]) return { ...nlm, rangeBits };
    throw new InputError(
      `The network's stage ${index + 1} reaches ${peaks[index].toPrecision(3)} times full scale, which no integer ` +
        'range holds. Its training diverged: train it again with a lower learning rate.',
    );
  });
}
