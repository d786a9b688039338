// The matrix products that the network's passes are made of. Values are vectors with a lane for each sequence.
// Each product keeps eight sums, as many as x86's sixteen registers hold beside the operands.

import { add, mul } from '../../../signal/assembly/math';
import { addTo, splat, VECTOR } from './train-vector';
import { storeColumns, totals } from './transpose';

/** A packed matrix has, for every TILE rows, a line of their biases and then a line for each column. */
export const TILE = 8;
export const LINE = 4 * TILE;

/** out = biases + packed × values. Returns the packed matrix's end. Inside, lanes run across rows, which saves loads. */
export function multiply(out: usize, rows: i32, packed: usize, values: usize, count: i32): usize {
  const end = values + count * VECTOR;
  for (const last = out + rows * VECTOR; out < last; out += TILE * VECTOR, packed += LINE) {
    let a0 = v128.load(packed);
    let b0 = v128.load(packed, VECTOR);
    let a1 = a0;
    let b1 = b0;
    let a2 = a0;
    let b2 = b0;
    let a3 = a0;
    let b3 = b0;
    let at = values;
    do {
      packed += LINE;
      const a = v128.load(packed);
      const b = v128.load(packed, VECTOR);
      const s0 = v128.load32_splat(at);
      const s1 = v128.load32_splat(at, 4);
      const s2 = v128.load32_splat(at, 8);
      const s3 = v128.load32_splat(at, 12);
      a0 = add(a0, mul(s0, a));
      b0 = add(b0, mul(s0, b));
      a1 = add(a1, mul(s1, a));
      b1 = add(b1, mul(s1, b));
      a2 = add(a2, mul(s2, a));
      b2 = add(b2, mul(s2, b));
      a3 = add(a3, mul(s3, a));
      b3 = add(b3, mul(s3, b));
      at += VECTOR;
    } while (at !== end);
    inline.always(storeColumns(out, VECTOR, a0, a1, a2, a3));
    inline.always(storeColumns(out + 4 * VECTOR, VECTOR, b0, b1, b2, b3));
  }
  return packed;
}

/** Σ values[row] × scalars[row], for scalars that lie `stride` bytes apart and an even number of rows. */
export function weightedSum(values: usize, rows: i32, scalars: usize, stride: i32): v128 {
  let even = splat(0);
  let odd = even;
  for (const end = values + rows * VECTOR; values < end; values += 2 * VECTOR, scalars += 2 * stride) {
    even = add(even, mul(v128.load(values), v128.load32_splat(scalars)));
    odd = add(odd, mul(v128.load(values, VECTOR), v128.load32_splat(scalars + stride)));
  }
  return add(even, odd);
}

/**
 * For a row-major [rows, columns] matrix: matrix += Σ over samples and sequences of gates × (masks × values)ᵀ.
 * Gates and values each have `stride` bytes a sample, up to `span`. Columns go in fours, so any others must be zero.
 */
export function addOuterProducts(
  matrix: usize,
  rows: i32,
  columns: i32,
  gates: usize,
  values: usize,
  masks: usize,
  stride: i32,
  span: i32,
): void {
  for (let row = 0; row < rows; row += 2) {
    for (let column = 0; column < columns; column += 4) {
      let a0 = splat(0);
      let a1 = a0;
      let a2 = a0;
      let a3 = a0;
      let b0 = a0;
      let b1 = a0;
      let b2 = a0;
      let b3 = a0;
      let gate = gates + row * VECTOR;
      let value = values + column * VECTOR;
      const end = gate + span;
      do {
        const a = v128.load(gate);
        const b = v128.load(gate, VECTOR);
        const x0 = v128.load(value);
        const x1 = v128.load(value, VECTOR);
        const x2 = v128.load(value, 2 * VECTOR);
        const x3 = v128.load(value, 3 * VECTOR);
        a0 = add(a0, mul(x0, a));
        b0 = add(b0, mul(x0, b));
        a1 = add(a1, mul(x1, a));
        b1 = add(b1, mul(x1, b));
        a2 = add(a2, mul(x2, a));
        b2 = add(b2, mul(x2, b));
        a3 = add(a3, mul(x3, a));
        b3 = add(b3, mul(x3, b));
        gate += stride;
        value += stride;
      } while (gate !== end);
      const out = matrix + 4 * (row * columns + column);
      const mask = masks ? masks + column * VECTOR : 0;
      inline.always(addTotals(out, mask, a0, a1, a2, a3));
      inline.always(addTotals(out + 4 * columns, mask, b0, b1, b2, b3));
    }
  }
}

function addTotals(out: usize, masks: usize, a: v128, b: v128, c: v128, d: v128): void {
  if (masks) {
    a = mul(a, v128.load(masks));
    b = mul(b, v128.load(masks, VECTOR));
    c = mul(c, v128.load(masks, 2 * VECTOR));
    d = mul(d, v128.load(masks, 3 * VECTOR));
  }
  addTo(out, inline.always(totals(a, b, c, d)));
}

/** biases += Σ over samples and sequences of the gates. */
export function addSums(biases: usize, rows: i32, gates: usize, stride: i32, span: i32): void {
  for (let row = 0; row < rows; row += 4) {
    let a = splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let gate = gates + row * VECTOR, end = gate + span; gate < end; gate += stride) {
      a = add(a, v128.load(gate));
      b = add(b, v128.load(gate, VECTOR));
      c = add(c, v128.load(gate, 2 * VECTOR));
      d = add(d, v128.load(gate, 3 * VECTOR));
    }
    addTo(biases + 4 * row, totals(a, b, c, d));
  }
}
