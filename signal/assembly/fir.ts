// The inner loops of resampling and of the time-domain baselines. Arguments are byte addresses of float32 vectors.
import { total } from './math';

export { interpolate } from './sinc';

/** Σ a b */
export function dot(a: usize, b: usize, length: usize): f32 {
  const bytes: usize = length << 2;
  let even = f32x4.splat(0);
  let odd = f32x4.splat(0);
  let i: usize = 0;
  for (; i + 32 <= bytes; i += 32) {
    even = f32x4.add(even, f32x4.mul(v128.load(a + i), v128.load(b + i)));
    odd = f32x4.add(odd, f32x4.mul(v128.load(a + i, 16), v128.load(b + i, 16)));
  }
  let sum = total(f32x4.add(even, odd));
  for (; i < bytes; i += 4) sum += load<f32>(a + i) * load<f32>(b + i);
  return sum;
}

/** Σ a b c */
export function dot3(a: usize, b: usize, c: usize, length: usize): f32 {
  const bytes: usize = length << 2;
  let lanes = f32x4.splat(0);
  let i: usize = 0;
  for (; i + 16 <= bytes; i += 16) {
    lanes = f32x4.add(lanes, f32x4.mul(f32x4.mul(v128.load(a + i), v128.load(b + i)), v128.load(c + i)));
  }
  let sum = total(lanes);
  for (; i < bytes; i += 4) sum += load<f32>(a + i) * load<f32>(b + i) * load<f32>(c + i);
  return sum;
}

/** target += gain source */
export function addScaled(target: usize, source: usize, gain: f32, length: usize): void {
  const bytes: usize = length << 2;
  const gains = f32x4.splat(gain);
  let i: usize = 0;
  for (; i + 32 <= bytes; i += 32) {
    v128.store(target + i, f32x4.add(v128.load(target + i), f32x4.mul(gains, v128.load(source + i))));
    v128.store(target + i, f32x4.add(v128.load(target + i, 16), f32x4.mul(gains, v128.load(source + i, 16))), 16);
  }
  for (; i < bytes; i += 4) store<f32>(target + i, load<f32>(target + i) + gain * load<f32>(source + i));
}
