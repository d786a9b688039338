// Modified Gram-Schmidt on rows of float64s, which zeros pad to a multiple of four.

function dot(a: usize, b: usize, bytes: i32): f64 {
  let even = f64x2.splat(0);
  let odd = even;
  for (let at = 0; at < bytes; at += 32) {
    even = f64x2.add(even, f64x2.mul(v128.load(a + at), v128.load(b + at)));
    odd = f64x2.add(odd, f64x2.mul(v128.load(a + at, 16), v128.load(b + at, 16)));
  }
  const sum = f64x2.add(even, odd);
  return f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1);
}

export function orthonormalize(vectors: usize, size: i32, stride: i32): void {
  const bytes = 8 * stride;
  const end = vectors + size * bytes;
  for (let row = vectors; row < end; row += bytes) {
    const scale = f64x2.splat(1 / Math.sqrt(dot(row, row, bytes)));
    for (let at = row; at < row + bytes; at += 16) v128.store(at, f64x2.mul(v128.load(at), scale));
    for (let later = row + bytes; later < end; later += bytes) {
      const overlap = f64x2.splat(dot(row, later, bytes));
      for (let at = 0; at < bytes; at += 32) {
        v128.store(later + at, f64x2.sub(v128.load(later + at), f64x2.mul(overlap, v128.load(row + at))));
        v128.store(later + at, f64x2.sub(v128.load(later + at, 16), f64x2.mul(overlap, v128.load(row + at, 16))), 16);
      }
    }
  }
}
