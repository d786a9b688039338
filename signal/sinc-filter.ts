import { type Window, windowedSinc } from './sinc.js';

const BLOCK_SAMPLES = 4096;
const PAGE_FLOATS = 1 << 14;

export interface SincShape {
  /** A multiple of 4, and of 8 for `apply`. */
  taps: number;
  /** Where among the taps the sinc is centred at phase 0. It moves on by one tap over all the phases. */
  centre: number;
  /** How far the window reaches each way, in input samples. */
  reach: number;
  /** The −6 dB point over the input's Nyquist frequency. */
  cutoff: number;
  /** Tabulated positions between two samples. */
  phases: number;
  window: Window;
}

/** From assembly/fir.ts. Addresses are in bytes. */
interface Kernel {
  memory: WebAssembly.Memory;
  dot(a: number, b: number, length: number): number;
  interpolate(...layout: number[]): void;
}

const greatestDivisor = (a: number, b: number): number => (b === 0 ? a : greatestDivisor(b, a % b));

/** How many different positions between two input samples a change of rate reads. */
export const phasesOf = (fromRate: number, toRate: number): number => toRate / greatestDivisor(fromRate, toRate);

/** Reads a signal, low-passed, between its samples: live through `push` and `read`, or in bulk through `apply`. */
export class SincFilter {
  private readonly kernel: Kernel;
  private readonly taps: number;
  private readonly phases: number;
  /** The latest samples, written twice so that any run is contiguous; a row of taps for each phase; work space. */
  private heap: Float32Array = new Float32Array(0);
  private next = 0;

  /** `wasm` is a `WebAssembly.Module` that exports the kernels. It is passed in so that this runs in a browser too. */
  constructor(wasm: object, { taps, centre, reach, cutoff, phases, window }: SincShape) {
    this.kernel = new WebAssembly.Instance(wasm).exports as unknown as Kernel;
    this.taps = taps;
    this.phases = phases;
    this.reserve(this.rowAt(phases + 1));
    this.reset();
    const row = new Float64Array(taps);
    for (let phase = 0; phase <= phases; phase++) {
      let sum = 0;
      for (let j = 0; j < taps; j++) {
        row[j] = windowedSinc(cutoff * (j - centre - phase / phases), cutoff * reach, window);
        sum += row[j];
      }
      for (let j = 0; j < taps; j++) this.heap[this.rowAt(phase) + j] = row[j] / sum;
    }
  }

  push(sample: number): void {
    this.heap[this.next] = this.heap[this.next + this.taps] = sample;
    if (++this.next === this.taps) this.next = 0;
  }

  /** The signal `taps − 2 − centre + fraction` samples before the newest, for a fraction from 0 to 1. */
  read(fraction: number): number {
    return this.kernel.dot(4 * this.next, 4 * this.rowAt(this.phases - Math.round(fraction * this.phases)), this.taps);
  }

  /** Forgets what was pushed. */
  reset(): void {
    this.heap.fill(0, 0, this.rowAt(0));
    this.next = 0;
  }

  /** The input at `centre + (remainder + n × step) / unit`, for n below `count`. All four are whole numbers. */
  apply(input: Float32Array, count: number, remainder: number, step: number, unit: number): Float32Array {
    const { kernel, taps, phases } = this;
    const outputAt = this.rowAt(phases + 1);
    const inputAt = outputAt + BLOCK_SAMPLES;
    const span = Math.ceil((BLOCK_SAMPLES * step) / unit) + taps + 1;
    this.reserve(inputAt + span);
    const output = new Float32Array(count);
    for (let done = 0, first = 0, position = remainder; done < count; done += BLOCK_SAMPLES) {
      const size = Math.min(BLOCK_SAMPLES, count - done);
      this.heap.set(input.subarray(first, first + span), inputAt);
      kernel.interpolate(4 * this.rowAt(0), taps, phases, 4 * inputAt, 4 * outputAt, size, position, step, unit);
      output.set(this.heap.subarray(outputAt, outputAt + size), done);
      position += size * step;
      first += Math.floor(position / unit);
      position %= unit;
    }
    return output;
  }

  private rowAt(phase: number): number {
    return (phase + 2) * this.taps;
  }

  private reserve(floats: number): void {
    if (floats <= this.heap.length) return;
    const { memory } = this.kernel;
    memory.grow(Math.max(0, Math.ceil((floats - memory.buffer.byteLength / 4) / PAGE_FLOATS)));
    this.heap = new Float32Array(memory.buffer);
  }
}
