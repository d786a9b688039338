import { PROBES } from '../model/filter/constants.js';
import { STAGES } from '../model/network/stages.js';
import { PAGE_BYTES, wasmModule } from '../support/wasm-module.js';

/** The arithmetic that runs on one thread between the kernels' calls. Arguments are byte addresses. */
interface Kernels {
  memory: WebAssembly.Memory;
  multiply(a: number, b: number, out: number, rows: number, inner: number, columns: number): void;
  transpose(from: number, fromStride: number, to: number, rows: number, columns: number): void;
  squaredDistance(a: number, b: number, scale: number, length: number): number;
  orthonormalize(vectors: number, size: number, stride: number): void;
  solveGains(system: number, solution: number, gains: number, damping: number): void;
}

let kernels: Kernels;
let heap: Float32Array = new Float32Array();

/** Makes sure of `floats` of heap. Nothing there outlives a call. */
function reserve(floats: number): void {
  kernels ??= new WebAssembly.Instance(wasmModule('matrices')).exports as unknown as Kernels;
  if (floats <= heap.length) return;
  kernels.memory.grow(Math.ceil((4 * (floats - heap.length)) / PAGE_BYTES));
  heap = new Float32Array(kernels.memory.buffer);
}

/** out = a b for row-major matrices, of which `a` has `inner` columns. `out` may be one of them. */
export function multiply(a: Float32Array, b: Float32Array, inner: number, out: Float32Array): Float32Array {
  const columns = b.length / inner;
  const spare = 3 * Math.max(inner, columns, 8);
  const bAt = a.length + spare;
  const outAt = bAt + b.length + spare;
  reserve(outAt + out.length + spare);
  heap.set(a);
  heap.set(b, bAt);
  kernels.multiply(0, 4 * bAt, 4 * outAt, a.length / inner, inner, columns);
  out.set(heap.subarray(outAt, outAt + out.length));
  return out;
}

export type Signals = Record<'farEnd' | 'mic' | 'target', Float32Array>;
const SIGNALS = ['farEnd', 'mic', 'target'] as const;

/** Writes `samples` of each segment, from `start` on, as a column of `out`, with its energies. `samples` is whole hops. */
export function interleave(
  segments: Signals[],
  start: number,
  samples: number,
  out: Signals & Record<'echoEnergy' | 'farEnergy', Float32Array>,
): void {
  const { length } = segments;
  // One more cache line keeps the segments from sharing a cache set.
  const stride = samples + 16;
  const signalFloats = length * stride;
  const outAt = SIGNALS.length * signalFloats;
  reserve(outAt + signalFloats + 3 * stride);
  for (let b = 0; b < length; b++) {
    for (let s = 0; s < SIGNALS.length; s++) {
      heap.set(segments[b][SIGNALS[s]].subarray(start, start + samples), s * signalFloats + b * stride);
    }
    const at = 4 * b * stride;
    out.farEnergy[b] = kernels.squaredDistance(at, at, 0, samples);
    out.echoEnergy[b] = kernels.squaredDistance(at + 4 * signalFloats, at + 8 * signalFloats, 1, samples);
  }
  for (let s = 0; s < SIGNALS.length; s++) {
    kernels.transpose(4 * s * signalFloats, stride, 4 * outAt, length, samples);
    out[SIGNALS[s]].set(heap.subarray(outAt, outAt + samples * length));
  }
}

/** Makes the rows of a square matrix orthonormal, in their order (modified Gram-Schmidt), and writes them to `out`. */
export function orthonormalize(rows: Float64Array, size: number, out: Float32Array): void {
  const stride = 4 * Math.ceil(size / 4);
  reserve(2 * size * stride);
  const padded = new Float64Array(heap.buffer, 0, size * stride).fill(0);
  for (let i = 0; i < size; i++) padded.set(rows.subarray(i * size, (i + 1) * size), i * stride);
  kernels.orthonormalize(0, size, stride);
  for (let i = 0; i < size; i++) out.set(padded.subarray(i * stride, i * stride + size), i * size);
}

/** The canceller's solution of one sequence's normal equations, pulled towards gains of 1. Valid until the next call. */
export function solveGains(system: Float32Array, damping: number): Float32Array {
  const gainsAt = system.length + PROBES;
  reserve(gainsAt + STAGES);
  heap.set(system);
  heap.fill(1, system.length, gainsAt);
  kernels.solveGains(0, 4 * system.length, 4 * gainsAt, damping);
  return heap.subarray(gainsAt, gainsAt + STAGES);
}
