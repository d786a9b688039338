// Turns segments, which lie one after another, into the columns of a window.

import { storeColumns } from '../../model/kernels/assembly/transpose';
import { add, mul, sub, total } from '../../signal/assembly/math';

/**
 * For a multiple of 16 columns, in tiles of 4 by 4. Tiles overhang the last row: `from` needs 3 spare rows, and tiles go
 * from the last rows to the first, so that what one spills into the next row of `to` is overwritten.
 */
export function transpose(from: usize, fromStride: i32, to: usize, rows: i32, columns: i32): void {
  const down = 4 * fromStride;
  const across = 4 * rows;
  for (let first = 0; first < columns; first += 16) {
    for (let row = (rows - 1) & ~3; row >= 0; row -= 4) {
      let out = to + first * across + 4 * row;
      for (let at = from + row * down + 4 * first, end = at + 64; at < end; at += 16, out += 4 * across) {
        inline.always(
          storeColumns(
            out,
            across,
            v128.load(at),
            v128.load(at + down),
            v128.load(at + 2 * down),
            v128.load(at + 3 * down),
          ),
        );
      }
    }
  }
}

/** Σ (a − scale × b)², over a multiple of 8 values. */
export function squaredDistance(a: usize, b: usize, scale: f32, length: i32): f32 {
  const factor = f32x4.splat(scale);
  let even = f32x4.splat(0);
  let odd = even;
  for (let at = 0; at < 4 * length; at += 32) {
    const first = sub(v128.load(a + at), mul(factor, v128.load(b + at)));
    const second = sub(v128.load(a + at, 16), mul(factor, v128.load(b + at, 16)));
    even = add(even, mul(first, first));
    odd = add(odd, mul(second, second));
  }
  return total(add(even, odd));
}
