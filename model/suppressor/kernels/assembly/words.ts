/** An instruction's argument of that number. */
export function word(instruction: usize, index: i32): usize {
  return load<u32>(instruction + (index << 2));
}

/** The same, if it counts floats, in bytes. */
export function bytes(instruction: usize, index: i32): usize {
  return word(instruction, index) << 2;
}

/** Each lane of x whose counterpart in `by` is positive, and zero in the others. */
export function wherePositive(by: v128, x: v128): v128 {
  return v128.andnot(x, f32x4.le(by, f32x4.splat(0)));
}
