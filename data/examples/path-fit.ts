import { energy } from '../../signal/levels.js';
import { fftOf } from '../../signal/spectrum.js';

/** 256 ms at 16 kHz. */
export const PATH_TAPS = 4096;
const SIZE = 4 * PATH_TAPS;
const HOP = SIZE - PATH_TAPS;
const MAX_ITERATIONS = 60;
/** The fit ends once IDLE_STEPS in a row take less than this share off the error. One alone may only mend a weak band. */
const MIN_PROGRESS = 0.004;
const IDLE_STEPS = 2;
/** Against the far end's mean power: keeps the path small in bands where nothing was played. */
const RIDGE = 1e-5;
const SMOOTHED_BINS = 4;

function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Convolution with one far end and its transpose, by overlap-save of two blocks a transform. */
class FarEndBlocks {
  /** The far end's smoothed power spectrum, which preconditions the fit. */
  readonly power = new Float64Array(SIZE);
  private readonly spectra: Float64Array[] = [];
  private readonly fft = fftOf(SIZE);
  private readonly block = new Float64Array(2 * SIZE);
  private readonly spectrum = new Float64Array(2 * SIZE);

  constructor(farEnd: Float32Array) {
    for (let start = 0; start < farEnd.length; start += 2 * HOP) {
      const spectrum = this.transform(farEnd, start, 0).slice();
      this.spectra.push(spectrum);
      for (let k = 0; k < SIZE; k++) {
        const share = (spectrum[2 * k] ** 2 + spectrum[2 * k + 1] ** 2) / (4 * SMOOTHED_BINS + 2);
        for (let near = k - SMOOTHED_BINS; near <= k + SMOOTHED_BINS; near++) {
          this.power[near & (SIZE - 1)] += share;
          this.power[-near & (SIZE - 1)] += share;
        }
      }
    }
  }

  convolve(path: Float64Array, output: Float32Array): void {
    const { block, spectrum } = this;
    const filter = this.spectrumOf(path);
    this.spectra.forEach((far, index) => {
      for (let k = 0; k < 2 * SIZE; k += 2) {
        spectrum[k] = far[k] * filter[k] - far[k + 1] * filter[k + 1];
        spectrum[k + 1] = far[k] * filter[k + 1] + far[k + 1] * filter[k];
      }
      this.fft.inverseTransform(block, spectrum);
      for (let part = 0, from = 2 * index * HOP; part < 2; part++, from += HOP) {
        for (let i = 0; i < HOP && from + i < output.length; i++) output[from + i] = block[2 * (PATH_TAPS + i) + part];
      }
    });
  }

  /** The signal's correlation with the far end, at the path's lags. */
  correlate(signal: Float32Array): Float64Array {
    const sum = new Float64Array(2 * SIZE);
    this.spectra.forEach((far, index) => {
      const heard = this.transform(signal, 2 * index * HOP, PATH_TAPS);
      for (let k = 0; k < 2 * SIZE; k += 2) {
        sum[k] += heard[k] * far[k] + heard[k + 1] * far[k + 1];
        sum[k + 1] += heard[k + 1] * far[k] - heard[k] * far[k + 1];
      }
    });
    return this.tapsOf(sum);
  }

  spectrumOf(taps: Float64Array): Float64Array {
    const spectrum = new Float64Array(2 * SIZE);
    this.block.fill(0);
    for (let i = 0; i < PATH_TAPS; i++) this.block[2 * i] = taps[i];
    this.fft.transform(spectrum, this.block);
    return spectrum;
  }

  tapsOf(spectrum: Float64Array): Float64Array {
    this.fft.inverseTransform(this.block, spectrum);
    return Float64Array.from({ length: PATH_TAPS }, (_, i) => this.block[2 * i]);
  }

  /** Two blocks from `start` on, each after the path's length of its past, of which the first `skipped` are zero. */
  private transform(signal: Float32Array, start: number, skipped: number): Float64Array {
    this.block.fill(0);
    for (let part = 0, from = start - PATH_TAPS; part < 2; part++, from += HOP) {
      const end = Math.min(SIZE, signal.length - from);
      for (let i = Math.max(skipped, -from); i < end; i++) this.block[2 * i + part] = signal[from + i];
    }
    this.fft.transform(this.spectrum, this.block);
    return this.spectrum;
  }
}

export interface PathFit {
  path: Float32Array;
  /** The far end through that path. */
  echo: Float32Array;
}

/**
 * The fixed linear path that best explains an aligned mic, by least squares with preconditioned conjugate gradients.
 * Samples marked `ignored` have no say, nor have the first, which hold the echo of what came before the far end.
 */
export function fitPath(farEnd: Float32Array, mic: Float32Array, ignored?: Uint8Array): PathFit {
  const blocks = new FarEndBlocks(farEnd);
  const ridge = (RIDGE * blocks.power.reduce((sum, power) => sum + power, 0)) / SIZE + 1e-20;
  const correlateCounted = (signal: Float32Array): Float64Array => {
    if (ignored) for (let i = 0; i < signal.length; i++) if (ignored[i]) signal[i] = 0;
    return blocks.correlate(signal.fill(0, 0, PATH_TAPS));
  };
  const echo = mic.slice();
  const [path, direction] = [0, 1].map(() => new Float64Array(PATH_TAPS));
  const gradient = correlateCounted(echo);
  let error = energy(echo);
  for (let iteration = 0, idle = 0, last = Infinity; iteration < MAX_ITERATIONS && idle < IDLE_STEPS; iteration++) {
    const whitened = blocks.tapsOf(
      blocks.spectrumOf(gradient).map((value, at) => value / (blocks.power[at >> 1] + ridge)),
    );
    const size = dot(gradient, whitened);
    if (!(size > 0)) break;
    for (let i = 0; i < PATH_TAPS; i++) direction[i] = whitened[i] + (size / last) * direction[i];
    last = size;
    blocks.convolve(direction, echo);
    const curvature = correlateCounted(echo).map((value, i) => value + ridge * direction[i]);
    const step = size / dot(direction, curvature);
    for (let i = 0; i < PATH_TAPS; i++) {
      path[i] += step * direction[i];
      gradient[i] -= step * curvature[i];
    }
    error -= step * size;
    idle = step * size < MIN_PROGRESS * error ? idle + 1 : 0;
  }
  blocks.convolve(path, echo);
  return { path: Float32Array.from(path), echo };
}

/** A copy of an aligned mic whose railed samples hold the estimated `sound` instead, where that lies beyond them. */
export function restoreRailed(mic: Float32Array, sound: Float32Array, railed: Uint8Array): Float32Array {
  return mic.map((sample, i) => (railed[i] && (sound[i] - sample) * sample > 0 ? sound[i] : sample));
}
