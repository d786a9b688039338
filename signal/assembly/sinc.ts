// The inner loop of resampling, in AssemblyScript. The host lays out the memory.

/**
 * Writes `count` samples, the n-th from the `taps` input samples at position (remainder + n step) / unit, weighted by the
 * row of `table` that is nearest to that position's fraction. Positions are whole numbers, and so exact.
 */
export function interpolate(
  table: usize,
  taps: i32,
  phases: f64,
  input: usize,
  output: usize,
  count: i32,
  remainder: f64,
  step: f64,
  unit: f64,
): void {
  const rowBytes = <usize>taps * 4;
  for (let n = 0; n < count; n++) {
    const position = remainder + <f64>n * step;
    const first = floor(position / unit);
    const row = table + <usize>nearest(((position - first * unit) / unit) * phases) * rowBytes;
    const samples = input + <usize>first * 4;
    let even = f32x4.splat(0);
    let odd = f32x4.splat(0);
    for (let at: usize = 0; at < rowBytes; at += 32) {
      even = f32x4.add(even, f32x4.mul(v128.load(row + at), v128.load(samples + at)));
      odd = f32x4.add(odd, f32x4.mul(v128.load(row + at, 16), v128.load(samples + at, 16)));
    }
    const sum = f32x4.add(even, odd);
    const low = f32x4.extract_lane(sum, 0) + f32x4.extract_lane(sum, 1);
    store<f32>(output + <usize>n * 4, low + f32x4.extract_lane(sum, 2) + f32x4.extract_lane(sum, 3));
  }
}
