// The quantized network, four cells at a time. model/integer/reference.ts writes the tape that it walks through.

/** Byte addresses. Signals and cells are int16, sums int32. */
const TABLE: usize = memory.data(2 * 194, 16);
const SIGNALS: usize = memory.data(2 * 4, 16);
const FROM_INPUT: usize = memory.data(4 * 96, 16);
const FROM_CELLS: usize = memory.data(4 * 96, 16);
const TABLE_INTERVALS = 192;

let tape: usize = 0;
let nextCells: usize = 0;
let cells: usize = 0;
let grusPerNlm = 0;
let skips = false;

/** Returns where the host must put the tanh table. */
export function configure(cellCount: usize, gruCount: i32, hasSkips: bool): usize {
  cells = cellCount;
  grusPerNlm = gruCount;
  skips = hasSkips;
  return TABLE;
}

function take(): v128 {
  tape += 16;
  return v128.load(tape - 16);
}

/** round(a b / 2³²), halves upward. */
function multiplyHigh(a: v128, b: v128): v128 {
  const half = i64x2.splat(0x80000000);
  const low = i64x2.add(i64x2.extmul_low_i32x4_s(a, b), half);
  const high = i64x2.add(i64x2.extmul_high_i32x4_s(a, b), half);
  return v128.shuffle<i32>(low, high, 1, 3, 5, 7);
}

/** For each four rows the tape holds their weights by pairs of columns, then their multipliers, then their biases. */
function affine(input: usize, columns: usize, sums: usize, rows: usize): void {
  let at = tape;
  for (let row: usize = 0; row < rows; row += 4, at += 32) {
    let sum = i32x4.splat(0);
    for (let column: usize = 0; column < columns; column += 4, at += 32) {
      const first = i32x4.dot_i16x8_s(v128.load(at), v128.load32_splat(input + 2 * column));
      const second = i32x4.dot_i16x8_s(v128.load(at, 16), v128.load32_splat(input + 2 * column, 4));
      sum = i32x4.add(sum, i32x4.add(first, second));
    }
    v128.store(sums + 4 * row, i32x4.add(multiplyHigh(i32x4.shl(sum, 3), v128.load(at)), v128.load(at, 16)));
  }
  tape = at;
}

/** Interpolates the table, whose entries lie 2^bits apart: tanh(x) for 10 bits and tanh(x / 2) for 11. */
function lookUp(x: v128, bits: i32): v128 {
  const size = i32x4.min_s(i32x4.abs(x), i32x4.splat(TABLE_INTERVALS << bits));
  const at = i32x4.shl(i32x4.shr_s(size, bits), 1);
  let pairs = v128.load32_zero(TABLE + i32x4.extract_lane(at, 0));
  pairs = v128.load32_lane(TABLE + i32x4.extract_lane(at, 1), pairs, 1);
  pairs = v128.load32_lane(TABLE + i32x4.extract_lane(at, 2), pairs, 2);
  pairs = v128.load32_lane(TABLE + i32x4.extract_lane(at, 3), pairs, 3);
  const fraction = v128.and(size, i32x4.splat((1 << bits) - 1));
  const shares = v128.or(i32x4.sub(i32x4.splat(1 << bits), fraction), i32x4.shl(fraction, 16));
  const value = i32x4.shr_s(i32x4.add(i32x4.dot_i16x8_s(pairs, shares), i32x4.splat(1 << (bits - 1))), bits);
  const sign = i32x4.shr_s(x, 31);
  return i32x4.sub(v128.xor(value, sign), sign);
}

function gate(row: usize): v128 {
  const sum = i32x4.add(v128.load(FROM_INPUT + 4 * row), v128.load(FROM_CELLS + 4 * row));
  return i32x4.shr_s(i32x4.add(lookUp(sum, 11), i32x4.splat(32768)), 1);
}

function gru(input: usize, inputs: usize, state: usize): void {
  affine(input, inputs, FROM_INPUT, 3 * cells);
  affine(state, cells, FROM_CELLS, 3 * cells);
  for (let cell: usize = 0; cell < cells; cell += 4) {
    const row: usize = 4 * (2 * cells + cell);
    const recalled = multiplyHigh(i32x4.shl(v128.load(FROM_CELLS + row), 1), i32x4.shl(gate(cells + cell), 16));
    const candidate = lookUp(i32x4.add(v128.load(FROM_INPUT + row), recalled), 10);
    const kept = i32x4.mul(gate(cell), i32x4.sub(v128.load16x4_s(state + 2 * cell), candidate));
    const next = i32x4.add(candidate, i32x4.shr_s(i32x4.add(kept, i32x4.splat(1 << 14)), 15));
    v128.store64_lane(state + 2 * cell, i16x8.narrow_i32x4_s(next, next), 0);
  }
}

const clamp = (x: i32, limit: i32): i32 => max(-limit, min(limit, x));

/** The int16 copy of the stage that `nlm` last returned. */
let narrowed = 0;

function nlm(skip: i32, first: i32, second: i32, third: i32): i32 {
  store<i16>(SIGNALS, first);
  store<i16>(SIGNALS, second, 2);
  store<i16>(SIGNALS, third, 4);
  let input = SIGNALS;
  for (let layer = 0; layer < grusPerNlm; layer++, nextCells += 2 * cells) {
    gru(input, layer ? cells : 4, nextCells);
    input = nextCells;
  }
  affine(input, cells, FROM_INPUT, 4);
  const plu = take();
  const neuron = clamp(load<i32>(FROM_INPUT) + (skips ? skip : 0), 1 << 29);
  const clipped = clamp(neuron, i32x4.extract_lane(plu, 0));
  const stage = clipped + i32((i64(neuron - clipped) * i32x4.extract_lane(plu, 1) + (1 << 14)) >> 15);
  const shift = 5 + i32x4.extract_lane(plu, 2);
  narrowed = clamp((stage + (1 << (shift - 1))) >> shift, 32767);
  return stage;
}

/** `frames` holds six int32 a sample: the far end and the mic, then room for the four stages. */
export function process(weights: usize, state: usize, frames: usize, samples: usize): void {
  for (let at = frames; at < frames + 24 * samples; at += 24) {
    tape = weights;
    nextCells = state;
    const lastDisplacement = state + 8 * cells * grusPerNlm;
    const farEnd = load<i32>(at);
    const mic = load<i32>(at, 4);
    store<i32>(at, nlm(farEnd << 5, farEnd, mic, 0), 8);
    const current = narrowed;
    store<i32>(at, nlm(load<i32>(at, 8), current, mic, load<i16>(lastDisplacement)), 12);
    store<i32>(at, nlm(load<i32>(at, 12), narrowed, current, 0), 16);
    store<i16>(lastDisplacement, narrowed);
    store<i32>(at, nlm(load<i32>(at, 16), narrowed, 0, 0), 20);
  }
}
