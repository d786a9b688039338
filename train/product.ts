import { PAGE_BYTES, wasmModule } from '../support/wasm-module.js';

interface Kernel {
  memory: WebAssembly.Memory;
  multiply(a: number, b: number, out: number, rows: number, inner: number, columns: number): void;
}

let kernel: Kernel | undefined;
let heap: Float32Array = new Float32Array();

/** out = a b for row-major matrices, of which `a` has `inner` columns. `out` may be one of them. */
export function multiply(a: Float32Array, b: Float32Array, inner: number, out: Float32Array): Float32Array {
  kernel ??= new WebAssembly.Instance(wasmModule('product')).exports as unknown as Kernel;
  const columns = b.length / inner;
  const spare = 3 * Math.max(inner, columns, 8);
  const bAt = a.length + spare;
  const outAt = bAt + b.length + spare;
  const lacking = 4 * (outAt + out.length + spare - heap.length);
  if (lacking > 0) {
    kernel.memory.grow(Math.ceil(lacking / PAGE_BYTES));
    heap = new Float32Array(kernel.memory.buffer);
  }
  heap.set(a);
  heap.set(b, bAt);
  kernel.multiply(0, 4 * bAt, 4 * outAt, a.length / inner, inner, columns);
  out.set(heap.subarray(outAt, outAt + out.length));
  return out;
}
