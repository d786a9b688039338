import { BINS, HOP } from '../constants';

export type Floats = StaticArray<f32>;

/** Bytes from a spectrum's real part to its imaginary part. */
export const IMAGINARY: usize = 4 * BINS;

export function floats(length: i32): Floats {
  return new StaticArray<f32>(length);
}

export function addressOf(array: Floats, index: i32 = 0): usize {
  return changetype<usize>(array) + ((index as usize) << 2);
}

export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}

export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}

export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}

/** a b + c d */
export function mulAdd(a: v128, b: v128, c: v128, d: v128): v128 {
  return add(mul(a, b), mul(c, d));
}

/** a b − c d */
export function mulSub(a: v128, b: v128, c: v128, d: v128): v128 {
  return sub(mul(a, b), mul(c, d));
}

export function total(v: v128): f32 {
  return f32x4.extract_lane(v, 0) + f32x4.extract_lane(v, 1) + f32x4.extract_lane(v, 2) + f32x4.extract_lane(v, 3);
}

export function clamp(x: f32, low: f32, high: f32): f32 {
  return x < low ? low : x > high ? high : x;
}

/** WebAssembly has no flush-to-zero mode, and an average that decays into denormals slows it many times over. */
export function flush(x: f32): f32 {
  return abs<f32>(x) < 1e-18 ? 0 : x;
}

/** One step of an exponential average. */
export function smooth(average: f32, x: f32, rate: f32): f32 {
  return flush(average + rate * (x - average));
}

/** `flush`, in each lane. */
export function flushed(v: v128): v128 {
  return v128.andnot(v, f32x4.lt(f32x4.abs(v), f32x4.splat(1e-18)));
}

/** `smooth`, in each lane. */
export function smoothed(average: v128, x: v128, rate: v128): v128 {
  return flushed(add(average, mul(rate, sub(x, average))));
}

export function scaleBy(values: Floats, factor: f32): void {
  if (factor === 1) return;
  const end = addressOf(values, values.length);
  for (let at = addressOf(values); at < end; at += 16) v128.store(at, mul(f32x4.splat(factor), v128.load(at)));
}

/** Σ x² over `from` to `to`, both multiples of four. */
export function energyOf(values: Floats, from: i32, to: i32): f32 {
  let sum = f32x4.splat(0);
  for (let at = addressOf(values, from); at < addressOf(values, to); at += 16)
    sum = add(sum, mul(v128.load(at), v128.load(at)));
  return total(sum);
}

export function power(z: Floats, k: i32): f32 {
  return z[k] * z[k] + z[BINS + k] * z[BINS + k];
}

/** Of the four bins that begin `bytes` into a spectrum. */
export function powerAt(z: Floats, bytes: usize): v128 {
  const re = v128.load(addressOf(z) + bytes);
  const im = v128.load(addressOf(z) + bytes, IMAGINARY);
  return mulAdd(re, re, im, im);
}

export function totalPower(z: Floats): f32 {
  return energyOf(z, 0, 2 * BINS);
}

/** One frame: the real parts, then the imaginary parts. */
export function spectrum(): Floats {
  return floats(2 * BINS);
}

/** Moves a frame of samples on by a hop, leaving the end to be written. */
export function advance(frame: Floats): void {
  memory.copy(addressOf(frame), addressOf(frame, HOP), (frame.length - HOP) << 2);
}
