import type { StreamWasm } from '../kernels.js';
import { Resampler } from '../rates/resampler.js';
import { countSamples, isBytes, readSamples, type Samples } from './pcm.js';

/** Longer than any one reply of a speech synthesizer. */
const QUEUE_SECONDS = 120;
/** How far the resampling kernel reaches, in samples of the lower rate. The far end comes out that much later. */
const REACH = 24;

/** One channel of far end that waits for its mic. It takes audio at its own rate and gives it at the mic's. */
export class FarEndQueue {
  private ring = new Float32Array(0);
  private start = 0;
  private length = 0;
  /** The first half of a sample, where a chunk of bytes ended within one. */
  private oddByte?: number;
  private readonly resampler?: Resampler;
  /** How far the newest sample taken lies after the next output, in units of 1 / (rate × micRate) s. */
  private phase = 0;

  constructor(
    wasm: StreamWasm,
    private readonly rate: number,
    private readonly micRate: number,
  ) {
    if (rate !== micRate) this.resampler = new Resampler(wasm, rate, micRate, REACH * Math.max(1, rate / micRate));
  }

  get seconds(): number {
    return this.length / this.rate;
  }

  /** Returns false, and takes nothing, if the chunk does not fit. */
  push(chunk: Samples): boolean {
    const bytes = isBytes(chunk) ? this.afterOddByte(chunk) : undefined;
    const count = bytes ? bytes.length >> 1 : countSamples(chunk, 'The far end');
    if (this.ring.length === 0) this.ring = new Float32Array(QUEUE_SECONDS * this.rate);
    const { ring } = this;
    if (this.length + count > ring.length) return false;
    const floats = readSamples(bytes ?? chunk, new Float32Array(count));
    const end = (this.start + this.length) % ring.length;
    ring.set(floats.subarray(0, ring.length - end), end);
    ring.set(floats.subarray(ring.length - end));
    this.length += count;
    this.oddByte = bytes && bytes.length % 2 === 1 ? bytes.at(-1) : undefined;
    return true;
  }

  /** Fills `output` with what comes next, and with silence once that runs out. */
  pull(output: Float32Array): void {
    const { resampler, rate, micRate } = this;
    for (let i = 0; i < output.length; i++) {
      if (resampler) {
        for (this.phase -= rate; this.phase < 0; this.phase += micRate) resampler.push(this.next());
        output[i] = resampler.read(this.phase / micRate);
      } else output[i] = this.next();
    }
  }

  clear(): void {
    this.length = this.phase = 0;
    this.oddByte = undefined;
    this.resampler?.reset();
  }

  private next(): number {
    if (this.length === 0) return 0;
    const sample = this.ring[this.start];
    this.start = (this.start + 1) % this.ring.length;
    this.length--;
    return sample;
  }

  private afterOddByte(bytes: Uint8Array): Uint8Array {
    if (this.oddByte === undefined) return bytes;
    const joined = new Uint8Array(1 + bytes.length);
    joined[0] = this.oddByte;
    joined.set(bytes, 1);
    return joined;
  }
}
