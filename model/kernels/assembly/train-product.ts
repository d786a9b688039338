// The matrix products that the network's passes are made of. All strides and widths are in bytes.

import { add, mul } from '../../../signal/assembly/math';
import { ROW } from './train-network-layout';
import { VECTOR } from './train-vector';

/** Eight columns, which with four rows is as many sums as x86's sixteen registers hold beside the operands. */
export const TILE = 2 * VECTOR;

/** out[m] = start[m] + Σk scalars[m, k] × vectors[k] for four rows m. Inlined, so that most strides are constants. */
function tile(
  out: usize,
  start: usize,
  outStride: i32,
  startStride: i32,
  scalars: usize,
  alongRow: bool,
  vectors: usize,
  vectorStride: i32,
  count: i32,
): void {
  let a0 = v128.load(start);
  let b0 = v128.load(start, VECTOR);
  let a1 = v128.load(start + startStride);
  let b1 = v128.load(start + startStride, VECTOR);
  let a2 = v128.load(start + 2 * startStride);
  let b2 = v128.load(start + 2 * startStride, VECTOR);
  let a3 = v128.load(start + 3 * startStride);
  let b3 = v128.load(start + 3 * startStride, VECTOR);
  const step = alongRow ? 4 : ROW;
  const end = scalars + count * step;
  do {
    const a = v128.load(vectors);
    const b = v128.load(vectors, VECTOR);
    const s0 = v128.load32_splat(scalars);
    const s1 = alongRow ? v128.load32_splat(scalars, ROW) : v128.load32_splat(scalars, 4);
    const s2 = alongRow ? v128.load32_splat(scalars, 2 * ROW) : v128.load32_splat(scalars, 8);
    const s3 = alongRow ? v128.load32_splat(scalars, 3 * ROW) : v128.load32_splat(scalars, 12);
    a0 = add(a0, mul(s0, a));
    b0 = add(b0, mul(s0, b));
    a1 = add(a1, mul(s1, a));
    b1 = add(b1, mul(s1, b));
    a2 = add(a2, mul(s2, a));
    b2 = add(b2, mul(s2, b));
    a3 = add(a3, mul(s3, a));
    b3 = add(b3, mul(s3, b));
    vectors += vectorStride;
    scalars += step;
  } while (scalars !== end);
  v128.store(out, a0);
  v128.store(out, b0, VECTOR);
  v128.store(out + outStride, a1);
  v128.store(out + outStride, b1, VECTOR);
  v128.store(out + 2 * outStride, a2);
  v128.store(out + 2 * outStride, b2, VECTOR);
  v128.store(out + 3 * outStride, a3);
  v128.store(out + 3 * outStride, b3, VECTOR);
}

/** For each sequence's row, out = start + the first `count` of `values` × the first `width` of `matrix`'s columns. */
export function multiplyRows(
  out: usize,
  start: usize,
  startStride: i32,
  values: usize,
  count: i32,
  matrix: usize,
  matrixStride: i32,
  width: i32,
): void {
  for (let at = 0; at < width; at += TILE) {
    inline.always(tile(out + at, start + at, ROW, startStride, values, true, matrix + at, matrixStride, count));
  }
}

/** matrix += Σ over `count` rows of gates × valuesᵀ, for a matrix of [3 cells, cells] and its first `width` columns. */
export function addOuterProducts(matrix: usize, gates: usize, values: usize, count: i32, cells: i32, width: i32): void {
  const stride = 4 * cells;
  for (let gate = 0; gate < 3 * stride; gate += VECTOR) {
    for (let at = 0; at < width; at += TILE) {
      const out = matrix + gate * cells + at;
      inline.always(tile(out, out, stride, stride, gates + gate, false, values + at, ROW, count));
    }
  }
}
