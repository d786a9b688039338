// The layer that the bands share, and the loss. Each lane is a band, and there are two heads.
import { add, mul, mulAdd, sub, total } from '../../../../signal/assembly/math';
import { addTo, gather, LANES, sigmoid, splat, VECTOR } from '../../../kernels/assembly/train-vector';
import { MAX_BAND_FEATURES, MAX_LOCAL } from '../constants';
import { bytes, wherePositive, word } from './words';

let goalStep: usize = 0;
let count = 0;
let local = 0;
let kernel: usize = 0;
let heads: usize = 0;
/** Vectors: the loss, the gradients of `kernel` and `heads`, and then the scratch space. */
let loss: usize = 0;
let ofKernel: usize = 0;
let ofHeads: usize = 0;
let features: usize = 0;
let units: usize = 0;
let ofContext: usize = 0;

/** Returns the loss's gradient at the logits. Only the lanes in `counted` have a loss. */
function compare(logits: v128, goal: usize, counted: v128): v128 {
  const outputs = sigmoid(logits);
  const excess = v128.and(counted, sub(outputs, v128.load(goal)));
  const weight = v128.bitselect(v128.load(goal + goalStep), v128.load(goal + 2 * goalStep), f32x4.lt(excess, splat(0)));
  const slope = mul(v128.and(counted, weight), excess);
  addTo(loss, mul(slope, excess));
  return mul(add(slope, slope), mul(outputs, sub(splat(1), outputs)));
}

/** Replaces four bands' logits by their gradients. */
function forward(logits: usize, context: usize, goal: usize): void {
  let first = splat(0);
  let second = splat(0);
  for (let unit = 0; unit < local; unit++) {
    let sum = v128.load32_splat(context + 4 * unit);
    const row = kernel + 4 * unit * count;
    for (let f = 0; f < count; f++)
      sum = add(sum, mul(v128.load32_splat(row + 4 * f), v128.load(features + f * VECTOR)));
    const active = wherePositive(sum, sum);
    v128.store(units + unit * VECTOR, active);
    first = add(first, mul(v128.load32_splat(heads + 4 * unit), active));
    second = add(second, mul(v128.load32_splat(heads + 4 * (local + unit)), active));
  }
  const all = i32x4.splat(-1);
  const low = add(v128.load(logits), v128.shuffle<f32>(first, second, 0, 4, 1, 5));
  const high = add(v128.load(logits, VECTOR), v128.shuffle<f32>(first, second, 2, 6, 3, 7));
  v128.store(logits, compare(low, goal, all));
  v128.store(logits, compare(high, goal + VECTOR, all), VECTOR);
}

function backward(logits: usize): void {
  const first = v128.shuffle<f32>(v128.load(logits), v128.load(logits, VECTOR), 0, 2, 4, 6);
  const second = v128.shuffle<f32>(v128.load(logits), v128.load(logits, VECTOR), 1, 3, 5, 7);
  for (let unit = 0; unit < local; unit++) {
    const active = v128.load(units + unit * VECTOR);
    addTo(ofHeads + unit * VECTOR, mul(first, active));
    addTo(ofHeads + (local + unit) * VECTOR, mul(second, active));
    const back = mulAdd(
      v128.load32_splat(heads + 4 * unit),
      first,
      v128.load32_splat(heads + 4 * (local + unit)),
      second,
    );
    const slope = wherePositive(active, back);
    addTo(ofContext + unit * VECTOR, slope);
    const row = ofKernel + unit * count * VECTOR;
    for (let f = 0; f < count; f++) addTo(row + f * VECTOR, mul(slope, v128.load(features + f * VECTOR)));
  }
}

export function head(instruction: usize): void {
  const bands = word(instruction, 8) as i32;
  goalStep = bytes(instruction, 6);
  count = word(instruction, 9) as i32;
  local = word(instruction, 10) as i32;
  kernel = bytes(instruction, 11);
  heads = kernel + 4 * local * count;
  loss = bytes(instruction, 12);
  ofKernel = loss + VECTOR;
  ofHeads = ofKernel + local * count * VECTOR;
  features = ofHeads + 2 * local * VECTOR;
  units = features + MAX_BAND_FEATURES * VECTOR;
  ofContext = units + MAX_LOCAL * VECTOR;
  for (let frame: usize = 0; frame < word(instruction, 7); frame++) {
    const logits = bytes(instruction, 1) + frame * bytes(instruction, 2);
    const input = bytes(instruction, 3) + frame * bytes(instruction, 4);
    const goal = bytes(instruction, 5) + 4 * frame * (2 * bands + 1);
    const talker = logits + 8 * bands;
    for (let unit = 0; unit < local; unit++) v128.store(ofContext + unit * VECTOR, splat(0));
    for (let band = 0; band < bands; band += LANES) {
      for (let f = 0; f < count; f++)
        v128.store(features + f * VECTOR, gather(input + 4 * (band * count + f), 4 * count));
      forward(logits + 8 * band, talker + 4, goal + 8 * band);
      if (word(instruction, 13)) backward(logits + 8 * band);
    }
    v128.store32_lane(talker, compare(v128.load32_splat(talker), goal + 8 * bands, i32x4(-1, 0, 0, 0)), 0);
    for (let unit = 0; unit < local; unit++)
      store<f32>(talker + 4 * (1 + unit), total(v128.load(ofContext + unit * VECTOR)));
  }
}
