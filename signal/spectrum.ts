import FFT from 'fft.js';

const transforms = new Map<number, FFT>();

/** A shared transform. `size` is a power of two; complex arrays interleave real and imaginary parts. */
export function fftOf(size: number): FFT {
  if (!transforms.has(size)) transforms.set(size, new FFT(size));
  return transforms.get(size) as FFT;
}

const powerOfTwoAbove = (value: number): number => 2 ** Math.ceil(Math.log2(value));

export const hann = (size: number): Float64Array =>
  Float64Array.from({ length: size }, (_, i) => Math.sin((Math.PI * (i + 0.5)) / size) ** 2);

/** The spectra of two real frames, from one complex transform. */
export class PairSpectrum {
  /** For bins below size / 2: the first frame's power, the second's, and second × conj(first). */
  readonly firstPower: Float64Array;
  readonly secondPower: Float64Array;
  readonly crossRe: Float64Array;
  readonly crossIm: Float64Array;
  private readonly input: Float64Array;
  private readonly output: Float64Array;

  constructor(readonly size: number) {
    [this.firstPower, this.secondPower, this.crossRe, this.crossIm] = [0, 1, 2, 3].map(
      () => new Float64Array(size / 2),
    );
    [this.input, this.output] = [0, 1].map(() => new Float64Array(2 * size));
  }

  /** Takes each signal from its start, times the window, with zeros beyond the window and outside the signal. */
  take(first: Float32Array, firstStart: number, second: Float32Array, secondStart: number, window: Float64Array): void {
    const { size, input, output, firstPower, secondPower, crossRe, crossIm } = this;
    input.fill(0);
    this.place(first, firstStart, window, 0);
    this.place(second, secondStart, window, 1);
    fftOf(size).transform(output, input);
    for (let k = 1; k < size / 2; k++) {
      const mirror = 2 * (size - k);
      const aRe = output[2 * k] + output[mirror];
      const aIm = output[2 * k + 1] - output[mirror + 1];
      const bRe = output[2 * k + 1] + output[mirror + 1];
      const bIm = output[mirror] - output[2 * k];
      firstPower[k] = aRe * aRe + aIm * aIm;
      secondPower[k] = bRe * bRe + bIm * bIm;
      crossRe[k] = bRe * aRe + bIm * aIm;
      crossIm[k] = bIm * aRe - bRe * aIm;
    }
  }

  private place(samples: Float32Array, start: number, window: Float64Array, part: number): void {
    const { input } = this;
    const end = Math.min(window.length, samples.length - start);
    for (let i = Math.max(0, -start); i < end; i++) input[2 * i + part] = samples[start + i] * window[i];
  }
}

/** The first `samples.length` samples of the convolution, by overlap-add of two blocks a transform. */
export function convolve(samples: Float32Array, response: Float32Array): Float32Array {
  const size = powerOfTwoAbove(Math.max(1024, 3 * response.length));
  const hop = size - response.length + 1;
  const fft = fftOf(size);
  const [block, spectrum, filter] = [0, 1, 2].map(() => new Float64Array(2 * size));
  for (let i = 0; i < response.length; i++) block[2 * i] = response[i];
  fft.transform(filter, block);
  const output = new Float32Array(samples.length);
  for (let start = 0; start < samples.length; start += 2 * hop) {
    block.fill(0);
    for (let part = 0, from = start; part < 2; part++, from += hop) {
      for (let i = 0; i < hop && from + i < samples.length; i++) block[2 * i + part] = samples[from + i];
    }
    fft.transform(spectrum, block);
    for (let k = 0; k < 2 * size; k += 2) {
      const re = spectrum[k] * filter[k] - spectrum[k + 1] * filter[k + 1];
      spectrum[k + 1] = spectrum[k] * filter[k + 1] + spectrum[k + 1] * filter[k];
      spectrum[k] = re;
    }
    fft.inverseTransform(block, spectrum);
    for (let part = 0, from = start; part < 2; part++, from += hop) {
      for (let i = 0; i < size && from + i < output.length; i++) output[from + i] += block[2 * i + part];
    }
  }
  return output;
}
