import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

/** Kaiser window for a stop band 85 dB down. */
const KAISER_BETA = 8.4;
const BLOCK_SAMPLES = 4096;
const MAX_KEPT_FILTERS = 8;

interface Kernel {
  memory: WebAssembly.Memory;
  interpolate(...layout: number[]): void;
}

let kernel: Kernel | undefined;
/** The filter whose table is in the kernel's memory. */
let loaded: SincFilter | undefined;
const filters = new Map<string, SincFilter>();

function loadKernel(): Kernel {
  const path = join(createRequire(import.meta.url).resolve('nlaec/package.json'), '../dist/wasm/sinc.wasm');
  return new WebAssembly.Instance(new WebAssembly.Module(readFileSync(path))).exports as unknown as Kernel;
}

function besselI0(x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; term > 1e-9 * sum; k++) {
    term *= (x * x) / (4 * k * k);
    sum += term;
  }
  return sum;
}

/** A windowed sinc, tabulated at `phases` steps between two samples. */
export class SincFilter {
  private readonly table: Float32Array;

  private constructor(
    readonly half: number,
    cutoff: number,
    private readonly phases: number,
  ) {
    this.table = new Float32Array((phases + 1) * 2 * half);
    const row = new Float64Array(2 * half);
    for (let phase = 0; phase <= phases; phase++) {
      let sum = 0;
      for (let j = 0; j < row.length; j++) {
        const t = j - half + 1 - phase / phases;
        const window = besselI0(KAISER_BETA * Math.sqrt(Math.max(0, 1 - (t / half) ** 2)));
        row[j] = window * (t === 0 ? cutoff : Math.sin(Math.PI * cutoff * t) / (Math.PI * t));
        sum += row[j];
      }
      for (let j = 0; j < row.length; j++) this.table[phase * row.length + j] = row[j] / sum;
    }
  }

  /** `half` is half the length, a multiple of 4. `cutoff` is the −6 dB point over the input's Nyquist frequency. */
  static of(half: number, cutoff: number, phases: number): SincFilter {
    const key = `${half} ${cutoff} ${phases}`;
    const filter = filters.get(key) ?? new SincFilter(half, cutoff, phases);
    if (filters.size >= MAX_KEPT_FILTERS) filters.clear();
    filters.set(key, filter);
    return filter;
  }

  /** The input at `half − 1 + (remainder + n × step) / unit`, for n below `count`. All four are whole numbers. */
  apply(input: Float32Array, count: number, remainder: number, step: number, unit: number): Float32Array {
    kernel ??= loadKernel();
    const { table, half, phases } = this;
    const outputAt = table.length;
    const inputAt = outputAt + BLOCK_SAMPLES;
    const span = Math.ceil((BLOCK_SAMPLES * step) / unit) + 2 * half + 1;
    const lacking = 4 * (inputAt + span) - kernel.memory.buffer.byteLength;
    if (lacking > 0) kernel.memory.grow(Math.ceil(lacking / 65536));
    const heap = new Float32Array(kernel.memory.buffer);
    if (loaded !== this) heap.set(table);
    loaded = this;

    const output = new Float32Array(count);
    for (let done = 0, first = 0, position = remainder; done < count; done += BLOCK_SAMPLES) {
      const size = Math.min(BLOCK_SAMPLES, count - done);
      heap.set(input.subarray(first, first + span), inputAt);
      kernel.interpolate(0, 2 * half, phases, 4 * inputAt, 4 * outputAt, size, position, step, unit);
      output.set(heap.subarray(outputAt, outputAt + size), done);
      position += size * step;
      first += Math.floor(position / unit);
      position %= unit;
    }
    return output;
  }
}
