import { InputError } from '../../support/error.js';
import { PAGE_BYTES } from '../../support/wasm-module.js';

/** Sequences in a group, which is what one thread takes at a time. */
export const LANES = 4;
const MAX_PAGES = 1 << 16;
const CACHE_LINE_BYTES = 64;

export const createMemory = (): WebAssembly.Memory =>
  new WebAssembly.Memory({ initial: 1, maximum: MAX_PAGES, shared: true });

export const wholeCacheLines = (bytes: number): number => Math.ceil(bytes / CACHE_LINE_BYTES) * CACHE_LINE_BYTES;

export function checkLength(name: string, array: Float32Array, length: number): void {
  if (array.length !== length) throw new RangeError(`WASM kernel: ${name} must have length ${length}`);
}

/** Lays one call's arrays out in the kernels' memory, padding [rows, batch] tensors to whole groups. */
export class Arena {
  readonly groups: number;
  readonly rowBytes: number;

  /** `end` is where free memory starts. Address 0 stays unused: to the kernels it means an absent array. */
  constructor(
    private readonly memory: WebAssembly.Memory,
    private readonly batch: number,
    public end = CACHE_LINE_BYTES,
  ) {
    this.groups = Math.ceil(batch / LANES);
    this.rowBytes = this.groups * LANES * Float32Array.BYTES_PER_ELEMENT;
  }

  reserve(bytes: number): number {
    const address = this.end;
    this.end += wholeCacheLines(bytes);
    const pages = Math.ceil(this.end / PAGE_BYTES);
    if (pages >= MAX_PAGES) {
      throw new InputError(
        `A batch of ${this.batch} needs more than the 4 GB that the WASM kernels can address. Lower "batchSize" or "windowMs", or use --backend native.`,
      );
    }
    const missing = pages - this.memory.buffer.byteLength / PAGE_BYTES;
    if (missing > 0) this.memory.grow(missing);
    return address;
  }

  floats(address: number, length: number): Float32Array {
    return new Float32Array(this.memory.buffer, address, length);
  }

  reserveRows(rows: number): number {
    return this.reserve(rows * this.rowBytes);
  }

  /** Returns the copy's address. */
  put(name: string, tensor: Float32Array, rows: number): number {
    checkLength(name, tensor, rows * this.batch);
    const address = this.reserveRows(rows);
    const copy = this.floats(address, rows * this.groups * LANES);
    if (copy.length > tensor.length) copy.fill(0);
    this.copyRows(tensor, copy, rows);
    return address;
  }

  get(name: string, address: number, tensor: Float32Array, rows: number): void {
    checkLength(name, tensor, rows * this.batch);
    this.copyRows(this.floats(address, rows * this.groups * LANES), tensor, rows);
  }

  private copyRows(from: Float32Array, to: Float32Array, rows: number): void {
    if (from.length === to.length) {
      to.set(from);
      return;
    }
    const [fromWidth, toWidth] = [from.length / rows, to.length / rows];
    for (let row = 0; row < rows; row++) {
      for (let b = 0; b < this.batch; b++) to[row * toWidth + b] = from[row * fromWidth + b];
    }
  }
}
