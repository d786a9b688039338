// Four vectors as the rows of a 4 by 4 matrix.

import { add } from '../../../signal/assembly/math';

/** Writes its columns `stride` bytes apart. */
export function storeColumns(out: usize, stride: i32, a: v128, b: v128, c: v128, d: v128): void {
  const abLow = f32x4.shuffle(a, b, 0, 4, 1, 5);
  const cdLow = f32x4.shuffle(c, d, 0, 4, 1, 5);
  v128.store(out, f64x2.shuffle(abLow, cdLow, 0, 2));
  v128.store(out + stride, f64x2.shuffle(abLow, cdLow, 1, 3));
  const abHigh = f32x4.shuffle(a, b, 2, 6, 3, 7);
  const cdHigh = f32x4.shuffle(c, d, 2, 6, 3, 7);
  v128.store(out + 2 * stride, f64x2.shuffle(abHigh, cdHigh, 0, 2));
  v128.store(out + 3 * stride, f64x2.shuffle(abHigh, cdHigh, 1, 3));
}

/** The sum of each row. */
export function totals(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = add(f32x4.shuffle(a, b, 0, 4, 1, 5), f32x4.shuffle(a, b, 2, 6, 3, 7));
  const cd = add(f32x4.shuffle(c, d, 0, 4, 1, 5), f32x4.shuffle(c, d, 2, 6, 3, 7));
  return add(f64x2.shuffle(ab, cd, 0, 2), f64x2.shuffle(ab, cd, 1, 3));
}
