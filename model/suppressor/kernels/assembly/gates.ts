// The arithmetic of a GRU between its matrix products. `width` is the bytes of one gate's cells.
import { add, mul, sub } from '../../../../signal/assembly/math';
import { addTo, flush, sigmoid, splat, tanh, VECTOR } from '../../../kernels/assembly/train-vector';

export function gatesForward(
  gates: usize,
  stride: usize,
  hidden: usize,
  recurrent: usize,
  rows: usize,
  width: usize,
): void {
  for (let row: usize = 0; row < rows; row++) {
    for (let i: usize = 0; i < width; i += VECTOR) {
      const own = gates + row * stride + i;
      const fed = recurrent + 3 * row * width + i;
      const cells = hidden + row * width + i;
      const update = inline.always(sigmoid(add(v128.load(own + width), v128.load(fed))));
      const reset = inline.always(sigmoid(add(v128.load(own + 2 * width), v128.load(fed + width))));
      const remembered = v128.load(fed + 2 * width);
      const candidate = inline.always(tanh(add(v128.load(own), mul(reset, remembered))));
      v128.store(own, candidate);
      v128.store(own + width, update);
      v128.store(own + 2 * width, reset);
      v128.store(own + 3 * width, remembered);
      v128.store(cells + rows * width, flush(add(candidate, mul(update, sub(v128.load(cells), candidate)))));
    }
  }
}

export function gatesBackward(
  gates: usize,
  stride: usize,
  hidden: usize,
  gradient: usize,
  rows: usize,
  width: usize,
): void {
  const one = splat(1);
  for (let row: usize = 0; row < rows; row++) {
    for (let i: usize = 0; i < width; i += VECTOR) {
      const own = gates + row * stride + i;
      const cell = row * width + i;
      const candidate = v128.load(own);
      const update = v128.load(own + width);
      const reset = v128.load(own + 2 * width);
      const later = flush(v128.load(gradient + rows * width + cell));
      const kept = mul(later, update);
      const ofCandidate = mul(sub(later, kept), sub(one, mul(candidate, candidate)));
      const ofRemembered = mul(ofCandidate, reset);
      v128.store(own, ofCandidate);
      v128.store(own + width, mul(mul(kept, sub(one, update)), sub(v128.load(hidden + cell), candidate)));
      v128.store(own + 2 * width, mul(mul(ofRemembered, sub(one, reset)), v128.load(own + 3 * width)));
      v128.store(own + 3 * width, ofRemembered);
      addTo(gradient + cell, kept);
    }
  }
}
