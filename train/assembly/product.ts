// The optimizer's matrix product.

function addScaled(sum: v128, scalar: v128, vector: v128): v128 {
  return f32x4.add(sum, f32x4.mul(scalar, vector));
}

/**
 * out = a b, in tiles of 3 rows by 8 columns. Tiles overhang the edges: each matrix needs 3 spare rows after it, and
 * tiles go from right to left, so that what one spills into the next row is overwritten.
 */
export function multiply(a: usize, b: usize, out: usize, rows: i32, inner: i32, columns: i32): void {
  const aStride = 4 * inner;
  const stride = 4 * columns;
  for (let row = 0; row < rows; row += 3) {
    for (let left = (stride - 1) & ~31; left >= 0; left -= 32) {
      let p0 = f32x4.splat(0);
      let p1 = p0;
      let q0 = p0;
      let q1 = p0;
      let r0 = p0;
      let r1 = p0;
      for (let at = a + row * aStride, end = at + aStride, from = b + left; at < end; at += 4, from += stride) {
        const b0 = v128.load(from);
        const b1 = v128.load(from, 16);
        const p = v128.load32_splat(at);
        const q = v128.load32_splat(at + aStride);
        const r = v128.load32_splat(at + 2 * aStride);
        p0 = addScaled(p0, p, b0);
        p1 = addScaled(p1, p, b1);
        q0 = addScaled(q0, q, b0);
        q1 = addScaled(q1, q, b1);
        r0 = addScaled(r0, r, b0);
        r1 = addScaled(r1, r, b1);
      }
      const to = out + row * stride + left;
      v128.store(to, p0);
      v128.store(to, p1, 16);
      v128.store(to + stride, q0);
      v128.store(to + stride, q1, 16);
      v128.store(to + 2 * stride, r0);
      v128.store(to + 2 * stride, r1, 16);
    }
  }
}
