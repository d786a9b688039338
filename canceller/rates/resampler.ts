import { windowedSinc } from '../alignment/fractional-delay.js';
import { Kernels, type StreamWasm } from '../kernels.js';

/** Tabulated positions between two samples; 44.1 kHz and its kin need at most this many. */
const MAX_PHASES = 640;

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

/** The latest samples of a signal, read low-passed at positions between them. */
export class Resampler {
  private readonly kernels: Kernels;
  private readonly length: number;
  private readonly phases: number;
  private readonly address: number;
  /** The samples, written twice so that any run is contiguous; then a kernel for each phase. */
  private readonly memory: Float32Array;
  private next = 0;

  /** The kernel reaches `reach` input samples each way. */
  constructor(wasm: StreamWasm, inputRate: number, outputRate: number, reach: number) {
    this.kernels = new Kernels(wasm);
    this.length = 4 * Math.ceil(reach / 2 + 1);
    this.phases = Math.min(outputRate / gcd(inputRate, outputRate), MAX_PHASES);
    const size = (this.phases + 3) * this.length;
    this.address = this.kernels.call.allocate(size);
    this.memory = this.kernels.view(this.address, size);
    const cutoff = Math.min(1, outputRate / inputRate);
    for (let phase = 0; phase <= this.phases; phase++) {
      for (let j = 0; j < this.length; j++) {
        const distance = this.length - 1 - j - reach - phase / this.phases;
        this.memory[(phase + 2) * this.length + j] = cutoff * windowedSinc(distance * cutoff, reach * cutoff);
      }
    }
  }

  push(sample: number): void {
    this.memory[this.next] = this.memory[this.next + this.length] = sample;
    this.next = (this.next + 1) % this.length;
  }

  /** The signal `reach + fraction` samples before the newest, for a fraction from 0 to 1. */
  read(fraction: number): number {
    const kernel = (Math.round(fraction * this.phases) + 2) * this.length;
    return this.kernels.call.dot(this.address + 4 * this.next, this.address + 4 * kernel, this.length);
  }

  reset(): void {
    this.memory.fill(0, 0, 2 * this.length);
    this.next = 0;
  }
}
