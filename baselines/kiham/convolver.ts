import { type RealTransform, transformFor } from '../../signal/real-transform.js';

/** Circular convolution and correlation whose results are copies, which the caller may keep. */
export class Convolver {
  private readonly transform: RealTransform;

  constructor(minimumSize: number) {
    this.transform = transformFor(minimumSize);
  }

  /** The spectrum of a signal that begins `offset` samples in. */
  spectrum(signal: ArrayLike<number>, offset = 0): Float64Array {
    return this.transform.spectrum(signal, undefined, offset).slice(0, this.transform.size + 2);
  }

  /** Samples `start` to `end` of a ∗ b; with `sign` −1, of the correlation Σ a[n + lag] b[n]. */
  multiply(a: Float64Array, b: Float64Array, start: number, end: number, sign: 1 | -1 = 1): Float64Array {
    return this.transform.correlateSpectra(b, a, sign === 1 ? -1 : 1).slice(start, end);
  }
}
