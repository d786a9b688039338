// The network for one stream. Lanes run across cells; pack.ts orders the weights as they are read.
import { STAGES } from '../../model/network/stages';
import { add, addressOf, clamp, floats, mul, mulAdd, sub, total } from '../../signal/assembly/math';
import { HOP } from '../../signal/constants';

const MAX_CELLS = 32;
/** The samples of a call: far end, mic, then the four stages. */
const block = floats((2 + STAGES) * HOP);
/** An NLM's inputs: the stage before, the mic or I, Δ[n−1], and a zero, as rows are taken in pairs. */
const signals = floats(4);
/** Pre-activations, in rows of `MAX_CELLS`: z, r, n from the state, n from the input. */
const gates = floats(4 * MAX_CELLS);
const ROW: usize = 4 * MAX_CELLS;
/** Constants for the activations. They are read from memory, since V8 rebuilds a vector constant at every use. */
const constants: StaticArray<f32> = [6, -6, 17766.164, 26.914685, 2040.3228, 312.93954, 7961.6187, 1, 0.5, 1e-12];
let weights = floats(0);
let hidden = weights;
let cells = 0;
let grusPerNlm = 0;
let skip: f32 = 0;

/** Returns the address for the weights. */
export function createNetwork(cellCount: i32, gruCount: i32, skips: bool, weightCount: i32): usize {
  cells = cellCount;
  grusPerNlm = gruCount;
  skip = skips ? 1 : 0;
  hidden = floats(STAGES * grusPerNlm * cells);
  weights = floats(weightCount);
  return addressOf(weights);
}

export function networkBlock(): usize {
  return addressOf(block);
}

function constant(index: i32): v128 {
  return v128.load32_splat(addressOf(constants, index));
}

/** In place, within 2e-5 everywhere: the minimax rational that the training kernels use. */
function tanh(start: usize, bytes: usize): void {
  const high = constant(0);
  const low = constant(1);
  const unit = constant(2);
  const odd5 = constant(3);
  const odd3 = constant(4);
  const even4 = constant(5);
  const even2 = constant(6);
  for (let at = start; at < start + bytes; at += 16) {
    const x = f32x4.pmax(f32x4.pmin(v128.load(at), high), low);
    const square = mul(x, x);
    const odd = add(mul(add(mul(square, odd5), odd3), square), unit);
    const even = add(mul(add(mul(add(square, even4), square), even2), square), unit);
    v128.store(at, f32x4.div(mul(x, odd), even));
  }
}

/** Fills `gates`, eight cells at a time. Returns the address after the GRU's weights. */
function project(start: usize, input: usize, inputBytes: usize, state: usize, bytes: usize): usize {
  let w = start;
  for (let out = addressOf(gates); out < addressOf(gates) + bytes; out += 32) {
    let z0 = v128.load(w);
    let z1 = v128.load(w, 16);
    let r0 = v128.load(w, 32);
    let r1 = v128.load(w, 48);
    w += 64;
    for (let pass: usize = 0; pass < 2; pass++) {
      let n0 = v128.load(w);
      let n1 = v128.load(w, 16);
      w += 32;
      for (let at = pass ? input : state, end = at + (pass ? inputBytes : bytes); at < end; at += 8, w += 192) {
        const a = v128.load32_splat(at);
        const b = v128.load32_splat(at, 4);
        z0 = add(z0, mulAdd(a, v128.load(w), b, v128.load(w, 96)));
        z1 = add(z1, mulAdd(a, v128.load(w, 16), b, v128.load(w, 112)));
        r0 = add(r0, mulAdd(a, v128.load(w, 32), b, v128.load(w, 128)));
        r1 = add(r1, mulAdd(a, v128.load(w, 48), b, v128.load(w, 144)));
        n0 = add(n0, mulAdd(a, v128.load(w, 64), b, v128.load(w, 160)));
        n1 = add(n1, mulAdd(a, v128.load(w, 80), b, v128.load(w, 176)));
      }
      v128.store(out + pass * ROW, n0, 2 * ROW);
      v128.store(out + pass * ROW, n1, 2 * ROW + 16);
    }
    v128.store(out, z0);
    v128.store(out, z1, 16);
    v128.store(out, r0, ROW);
    v128.store(out, r1, ROW + 16);
  }
  return w;
}

/** σ(x) = (1 + tanh(x / 2)) / 2. The halves in z, r and n from the state are folded into the weights. */
function activate(state: usize, bytes: usize): void {
  const z = addressOf(gates);
  const one = constant(7);
  const half = constant(8);
  // Keeps a cell that decays through silence out of the denormals, which are ten times slower.
  const tiny = constant(9);
  tanh(z + ROW, bytes);
  tanh(z, bytes);
  for (let at = z; at < z + bytes; at += 16) {
    v128.store(at, add(v128.load(at, 3 * ROW), mul(add(one, v128.load(at, ROW)), v128.load(at, 2 * ROW))), 3 * ROW);
  }
  tanh(z + 3 * ROW, bytes);
  for (let at: usize = 0; at < bytes; at += 16) {
    const candidate = v128.load(z + at, 3 * ROW);
    const update = add(half, mul(half, v128.load(z + at)));
    v128.store(state + at, add(add(candidate, tiny), mul(update, sub(v128.load(state + at), candidate))));
  }
}

export function runNetwork(samples: i32): void {
  const bytes: usize = 4 * cells;
  for (let n = 0; n < samples; n++) {
    let w = addressOf(weights);
    let state = addressOf(hidden);
    let stage = block[n];
    for (let nlm = 0; nlm < STAGES; nlm++) {
      signals[0] = stage;
      signals[1] = nlm === 2 ? block[2 * HOP + n] : block[HOP + n];
      for (let layer = 0; layer < grusPerNlm; layer++, state += bytes) {
        w = project(w, layer ? state - bytes : addressOf(signals), layer ? bytes : nlm === 1 ? 16 : 8, state, bytes);
        activate(state, bytes);
      }
      let products = f32x4.splat(0);
      for (let at = state - bytes; at < state; at += 16, w += 16)
        products = add(products, mul(v128.load(w), v128.load(at)));
      const neuron = total(products) + load<f32>(w) + skip * stage;
      const clipped = clamp(neuron, -load<f32>(w, 8), load<f32>(w, 8));
      stage = clipped + load<f32>(w, 4) * (neuron - clipped);
      w += 16;
      block[(2 + nlm) * HOP + n] = stage;
      if (nlm === 2) signals[2] = stage;
    }
  }
}
