// Arithmetic on four floats.
import { add, mul } from '../../../signal/assembly/math';
import { rowBytes } from './train-job';

export const LANES = 4;
export const VECTOR = 16;

export function splat(x: f32): v128 {
  return f32x4.splat(x);
}

export function addTo(at: usize, x: v128): void {
  v128.store(at, add(v128.load(at), x));
}

/** A NaN in x comes through, so that a diverged run is noticed. */
export function clamp(x: v128, limit: v128): v128 {
  return f32x4.pmax(f32x4.pmin(x, limit), f32x4.neg(limit));
}

/**
 * Decaying states reach denormal numbers, which are a hundred times slower, and WebAssembly has no mode that avoids
 * them. So whatever decays goes to zero early enough that its products are still normal.
 */
export function flush(x: v128): v128 {
  return v128.andnot(x, f32x4.lt(f32x4.abs(x), splat(1e-14)));
}

/** A minimax [5/6] rational, within 2e-5 of tanh everywhere. */
export function tanh(unbounded: v128): v128 {
  const x = clamp(unbounded, splat(6));
  const square = mul(x, x);
  const numerator = add(mul(add(mul(splat(26.9146853), square), splat(2040.32279)), square), splat(17766.1634));
  const upper = add(mul(add(square, splat(312.939553)), square), splat(7961.61888));
  return f32x4.div(mul(x, numerator), add(mul(upper, square), splat(17766.1634)));
}

export function sigmoid(x: v128): v128 {
  return add(mul(inline.always(tanh(mul(x, splat(0.5)))), splat(0.5)), splat(0.5));
}

/** The address of one group's four sequences in a row of a [rows, batch] tensor. */
export function rowOf(tensor: usize, row: i32, group: i32): usize {
  return tensor + row * rowBytes + group * VECTOR;
}

export function loadRow(tensor: usize, row: i32, group: i32): v128 {
  return v128.load(rowOf(tensor, row, group));
}

export function storeRow(tensor: usize, row: i32, group: i32, x: v128): void {
  v128.store(rowOf(tensor, row, group), x);
}

/** Four floats that lie `stride` bytes apart. */
export function gather(at: usize, stride: i32): v128 {
  return f32x4(load<f32>(at), load<f32>(at + stride), load<f32>(at + 2 * stride), load<f32>(at + 3 * stride));
}
