// out = start + a b, in tiles of four rows by two vectors, whose sums stay in registers.
import { add, mul } from '../../../../signal/assembly/math';
import { VECTOR } from '../../../kernels/assembly/train-vector';
import { bytes, word } from './words';

/** A block of b stays in the first-level cache while a passes by. */
const BLOCK_INNER: usize = 96;
const BLOCK_ROWS: usize = 64;

let outStride: usize = 0;
let startStride: usize = 0;
let aStride: usize = 0;
let aStep: usize = 0;
let bStride: usize = 0;

function storePair(at: usize, low: v128, high: v128): void {
  v128.store(at, low);
  v128.store(at, high, VECTOR);
}

function fourRows(out: usize, start: usize, firstA: usize, firstB: usize, inner: usize): void {
  let low0 = v128.load(start);
  let high0 = v128.load(start, VECTOR);
  let low1 = v128.load(start + startStride);
  let high1 = v128.load(start + startStride, VECTOR);
  let low2 = v128.load(start + 2 * startStride);
  let high2 = v128.load(start + 2 * startStride, VECTOR);
  let low3 = v128.load(start + 3 * startStride);
  let high3 = v128.load(start + 3 * startStride, VECTOR);
  const across = aStride;
  const along = aStep;
  const down = bStride;
  let a = firstA;
  let b = firstB;
  const end = b + inner * down;
  do {
    const low = v128.load(b);
    const high = v128.load(b, VECTOR);
    let x = v128.load32_splat(a);
    low0 = add(low0, mul(x, low));
    high0 = add(high0, mul(x, high));
    x = v128.load32_splat(a + across);
    low1 = add(low1, mul(x, low));
    high1 = add(high1, mul(x, high));
    x = v128.load32_splat(a + 2 * across);
    low2 = add(low2, mul(x, low));
    high2 = add(high2, mul(x, high));
    x = v128.load32_splat(a + 3 * across);
    low3 = add(low3, mul(x, low));
    high3 = add(high3, mul(x, high));
    a += along;
    b += down;
  } while (b < end);
  storePair(out, low0, high0);
  storePair(out + outStride, low1, high1);
  storePair(out + 2 * outStride, low2, high2);
  storePair(out + 3 * outStride, low3, high3);
}

function oneRow(out: usize, start: usize, a: usize, b: usize, inner: usize): void {
  let low = v128.load(start);
  let high = v128.load(start, VECTOR);
  for (let k: usize = 0; k < inner; k++) {
    const x = v128.load32_splat(a + k * aStep);
    low = add(low, mul(x, v128.load(b + k * bStride)));
    high = add(high, mul(x, v128.load(b + k * bStride, VECTOR)));
  }
  storePair(out, low, high);
}

export function product(instruction: usize): void {
  const out = bytes(instruction, 1);
  outStride = bytes(instruction, 2);
  aStride = bytes(instruction, 6);
  aStep = bytes(instruction, 7);
  bStride = bytes(instruction, 9);
  const rows = word(instruction, 10);
  const inner = word(instruction, 11);
  const width = bytes(instruction, 12);
  for (let top: usize = 0; top < rows; top += BLOCK_ROWS) {
    const end = min(rows, top + BLOCK_ROWS);
    for (let k: usize = 0; k < inner; k += BLOCK_INNER) {
      const depth = min(BLOCK_INNER, inner - k);
      const start = k === 0 ? bytes(instruction, 3) : out;
      startStride = k === 0 ? bytes(instruction, 4) : outStride;
      const a = bytes(instruction, 5) + k * aStep;
      const b = bytes(instruction, 8) + k * bStride;
      for (let column: usize = 0; column < width; column += 2 * VECTOR) {
        for (let row = top; row < end; row += row + 4 <= end ? 4 : 1) {
          const to = out + row * outStride + column;
          const from = start + row * startStride + column;
          if (row + 4 <= end) fourRows(to, from, a + row * aStride, b + column, depth);
          else oneRow(to, from, a + row * aStride, b + column, depth);
        }
      }
    }
  }
}
