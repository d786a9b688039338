import type FFT from 'fft.js';
import { fftOf } from './spectrum.js';

/** A real FFT with its work space. Spectra hold bins 0 to size/2 as (real, imaginary) pairs. */
export class RealTransform {
  private readonly fft: FFT;
  private readonly input: Float64Array;
  private readonly first: Float64Array;
  private readonly second: Float64Array;

  constructor(readonly size: number) {
    this.fft = fftOf(size);
    this.input = new Float64Array(size);
    this.first = new Float64Array(2 * size);
    this.second = new Float64Array(2 * size);
  }

  /** The spectrum of `samples`, from `offset` on among zeros. Like every result here, it is valid until the next call. */
  spectrum(samples: ArrayLike<number>, out: Float64Array = this.first, offset = 0): Float64Array {
    this.input.fill(0, 0, offset).set(samples, offset);
    this.input.fill(0, offset + samples.length);
    this.fft.realTransform(out, this.input);
    return out;
  }

  /** The spectrum of the windowed frame at `start`. The signal is zero beyond its ends. */
  frameSpectrum(
    signal: Float32Array | Float64Array,
    start: number,
    window: Float64Array,
    out: Float64Array = this.first,
  ): Float64Array {
    const { size, input } = this;
    const lead = Math.max(-start, 0);
    const frame = signal.subarray(start + lead, Math.max(start + size, 0));
    if (frame.length < size) input.fill(0);
    if (frame.length > 0) input.set(frame, lead);
    for (let i = 0; i < size; i++) input[i] *= window[i];
    this.fft.realTransform(out, input);
    return out;
  }

  /** Circular correlation from two spectra: result[lag mod size] = Σ x[i] y[i + lag]. With `sign` −1, convolution. */
  correlateSpectra(x: Float64Array, y: Float64Array, sign: 1 | -1 = 1): Float64Array {
    // The Hartley transform, Re − Im of the Fourier transform, is its own inverse: a real FFT does the way back too.
    const { size, input, first } = this;
    for (let k = 0; k <= size >> 1; k++) {
      const real = x[2 * k] * y[2 * k] + sign * x[2 * k + 1] * y[2 * k + 1];
      const imaginary = x[2 * k] * y[2 * k + 1] - sign * x[2 * k + 1] * y[2 * k];
      input[k] = real - imaginary;
      input[-k & (size - 1)] = real + imaginary;
    }
    this.fft.realTransform(first, input);
    const scale = 1 / size;
    for (let k = 0; k <= size >> 1; k++) {
      input[k] = scale * (first[2 * k] - first[2 * k + 1]);
      input[-k & (size - 1)] = scale * (first[2 * k] + first[2 * k + 1]);
    }
    return input;
  }

  correlate(x: Float64Array, y: Float64Array): Float64Array {
    return this.correlateSpectra(this.spectrum(x), this.spectrum(y, this.second));
  }

  correlateFrames(x: Float64Array, y: Float64Array, start: number, delay: number, window: Float64Array): Float64Array {
    return this.correlateSpectra(
      this.frameSpectrum(x, start, window),
      this.frameSpectrum(y, start + delay, window, this.second),
    );
  }
}

const transforms = new Map<number, RealTransform>();

/** The shared transform of the smallest power of two that holds `length` samples. */
export function transformFor(length: number): RealTransform {
  const size = Math.max(16, 1 << (32 - Math.clz32(length - 1)));
  const transform = transforms.get(size) ?? new RealTransform(size);
  transforms.set(size, transform);
  return transform;
}
