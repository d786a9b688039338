// The suppressor's layers for one stream. Addresses are in bytes, and every width is a multiple of four floats.
import { sigmoid, tanh } from '../../model/kernels/assembly/train-vector';
import { add, mul, sub, total } from '../../signal/assembly/math';

/** out = kernel x + bias, for a row-major kernel. The rows are rounded up to four, for which there must be room. */
export function denseLayer(out: usize, kernel: usize, bias: usize, x: usize, rows: i32, inputs: i32): void {
  const bytes: usize = 4 * inputs;
  for (let row: usize = 0; row < ((4 * rows) as usize); row += 16) {
    let a = f32x4.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let at = x, w = kernel + row * inputs; at < x + bytes; at += 16, w += 16) {
      const input = v128.load(at);
      a = add(a, mul(input, v128.load(w)));
      b = add(b, mul(input, v128.load(w + bytes)));
      c = add(c, mul(input, v128.load(w + 2 * bytes)));
      d = add(d, mul(input, v128.load(w + 3 * bytes)));
    }
    v128.store(out + row, add(v128.load(bias + row), f32x4(total(a), total(b), total(c), total(d))));
  }
}

function relu(x: v128): v128 {
  return f32x4.pmax(x, f32x4.splat(0));
}

export function reluLayer(values: usize, count: i32): void {
  for (let at = values; at < values + 4 * count; at += 16) v128.store(at, relu(v128.load(at)));
}

export function sigmoidLayer(values: usize, count: i32): void {
  for (let at = values; at < values + 4 * count; at += 16) v128.store(at, sigmoid(v128.load(at)));
}

/** Steps the cells, given what the input and the state add to z, r and n. */
export function gruLayer(state: usize, ofInput: usize, ofState: usize, cells: i32): void {
  const bytes: usize = 4 * cells;
  for (let at: usize = 0; at < bytes; at += 16) {
    const update = sigmoid(add(v128.load(ofInput + at), v128.load(ofState + at)));
    const reset = sigmoid(add(v128.load(ofInput + bytes + at), v128.load(ofState + bytes + at)));
    const candidate = tanh(add(v128.load(ofInput + 2 * bytes + at), mul(reset, v128.load(ofState + 2 * bytes + at))));
    v128.store(state + at, add(candidate, mul(update, sub(v128.load(state + at), candidate))));
  }
}

/** Adds to each band's two logits what the shared layer makes of its features. `kernel` is [features, local]. */
export function localLayer(
  logits: usize,
  features: usize,
  context: usize,
  kernel: usize,
  heads: usize,
  bands: i32,
  bandFeatures: i32,
  local: i32,
): void {
  const bytes: usize = 4 * local;
  for (let band = 0, row = features; band < bands; band++, row += 4 * bandFeatures) {
    let first = f32x4.splat(0);
    let second = first;
    for (let at: usize = 0; at < bytes; at += 16) {
      let sum = v128.load(context + at);
      for (let i = 0, w = kernel + at; i < bandFeatures; i++, w += bytes) {
        sum = add(sum, mul(v128.load32_splat(row + 4 * i), v128.load(w)));
      }
      sum = relu(sum);
      first = add(first, mul(sum, v128.load(heads + at)));
      second = add(second, mul(sum, v128.load(heads + bytes + at)));
    }
    const out = logits + 8 * band;
    store<f32>(out, load<f32>(out) + total(first));
    store<f32>(out, load<f32>(out, 4) + total(second), 4);
  }
}
