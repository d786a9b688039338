import { forEach, type Shader } from './shader.js';

export const PACK: Shader = {
  reads: { weights: 'f32', sources: 'i32' },
  writes: { packed: 'f32' },
  code: forEach('PACKED_FLOATS', 'packed[i] = select(0.0, weights[max(sources[i], 0)], sources[i] >= 0);'),
};

export const STEP_READS = { packed: 'vec4f', farEnd: 'f32', mic: 'f32', dropoutMask: 'f32' };

/**
 * One sample of model/network/graph.ts. A team of CELLS invocations runs sequence `b`, each of them cell `c` of every
 * GRU, and a workgroup has TEAMS teams. A unit is one cell of one GRU. The including shader supplies recordGru and recordNlm.
 */
export const STEP = /* wgsl */ `
var<private> b: u32;
var<private> c: u32;
var<private> team: u32;
// A team past the batch's end must still meet every barrier, so it repeats the last sequence and keeps no result.
var<private> isSpare: bool;
// Every invocation works out the stages for itself, which saves a barrier. Until NLM 2 has run, stage[2] is Δ[n−1].
var<private> stage: vec4f;
// Even samples read the first half and write the second, and odd ones the reverse.
var<workgroup> hidden: array<f32, 2 * UNITS * TEAMS>;
var<workgroup> mask: array<f32, UNITS * TEAMS>;

// The teams' values are interleaved, so that they read from different banks.
fn ours(index: u32) -> u32 { return index * TEAMS + team; }
fn before(n: u32) -> u32 { return (n & 1) * UNITS; }
fn weight(row: u32) -> vec4f { return packed[row * CELLS + c]; }
fn kept(unit: u32) -> f32 { return select(1.0, mask[ours(unit)], HAS_DROPOUT); }

fn beginSequence(first: u32, invocation: u32) {
  c = invocation % CELLS;
  team = invocation / CELLS;
  isSpare = first + team >= BATCH;
  b = min(first + team, BATCH - 1);
  for (var unit = c; HAS_DROPOUT && unit < UNITS; unit += CELLS) { mask[ours(unit)] = dropoutMask[unit * BATCH + b]; }
}

fn checkpoint(chunk: u32) -> u32 { return (chunk * BATCH + b) * (UNITS + 1); }

// The built-in tanh may overflow to NaN, and lose most of its digits near zero.
fn safeTanh(x: f32) -> f32 {
  let e = exp(-2 * abs(x));
  let s = x * x;
  return select(sign(x) * (1 - e) / (1 + e), x + x * s * (-1.0 / 3 + s * (2.0 / 15 - s * 17.0 / 315)), s < 0.0625);
}

fn gru(n: u32, g: u32, signals: vec3f) {
  let row = g * GRU_ROWS;
  let first = g * CELLS;
  var sums = weight(row + 2 * CELLS) + weight(row + 2 * CELLS + 1);
  if (g % LAYERS == 0) {
    sums += mat3x4f(weight(row), weight(row + 1), weight(row + 2)) * signals;
  } else {
    for (var k = 0u; k < CELLS; k++) { sums += weight(row + k) * hidden[ours(before(n + 1) + first - CELLS + k)]; }
  }
  for (var k = 0u; k < CELLS; k++) {
    sums += weight(row + CELLS + k) * (hidden[ours(before(n) + first + k)] * kept(first + k));
  }
  let gates = 1 / (1 + exp(min(-sums.xy, vec2f(80))));
  let candidate = safeTanh(sums.z + gates.y * sums.w);
  let output = candidate + gates.x * (hidden[ours(before(n) + first + c)] - candidate);
  hidden[ours(before(n + 1) + first + c)] = output;
  recordGru(n, first + c, vec4f(gates, candidate, sums.w), output);
  workgroupBarrier();
}

fn advance(n: u32) {
  let heard = mic[n * BATCH + b] * MIC_SCALE;
  var signals = vec3f(farEnd[n * BATCH + b] * INPUT_SCALE, heard, 0);
  for (var m = 0u; m < 4; m++) {
    for (var layer = 0u; layer < LAYERS; layer++) { gru(n, m * LAYERS + layer, signals); }
    let head = weight(HEADS + m);
    let top = before(n + 1) + ((m + 1) * LAYERS - 1) * CELLS;
    var sum = head.y;
    for (var k = 0u; k < CELLS; k++) { sum += packed[(HEADS + m) * CELLS + k].x * hidden[ours(top + k)]; }
    if (SKIPS) { sum += signals.x; }
    recordNlm(n, m, vec4f(signals, sum));
    let clipped = clamp(sum, -head.w, head.w);
    stage[m] = clipped + head.z * (sum - clipped);
    switch (m) {
      case 0: { signals = vec3f(stage[0], heard, select(0.0, stage[2], FEEDBACK)); }
      case 1: { signals = vec3f(stage[1], stage[0], 0); }
      default: { signals = vec3f(stage[2], 0, 0); }
    }
  }
}`;

/** Keeps no tape, only the state at the start of each chunk. */
export const FORWARD: Shader = {
  reads: { ...STEP_READS, state: 'f32' },
  writes: { stages: 'f32', nextState: 'f32', checkpoints: 'f32' },
  code: /* wgsl */ `${STEP}
fn recordGru(n: u32, unit: u32, gates: vec4f, output: f32) {}
fn recordNlm(n: u32, m: u32, signalsAndSum: vec4f) {}

@compute @workgroup_size(CELLS * TEAMS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
  beginSequence(group.x * TEAMS, invocation);
  for (var unit = c; unit < UNITS; unit += CELLS) { hidden[ours(unit)] = state[unit * BATCH + b]; }
  stage[2] = state[UNITS * BATCH + b];
  workgroupBarrier();

  for (var n = 0u; n < SAMPLES; n++) {
    if (n % CHUNK == 0 && !isSpare) {
      let at = checkpoint(n / CHUNK);
      for (var unit = c; unit < UNITS; unit += CELLS) { checkpoints[at + unit] = hidden[ours(before(n) + unit)]; }
      if (c == 0) { checkpoints[at + UNITS] = stage[2]; }
    }
    advance(n);
    if (c < 4 && !isSpare) { stages[(n * 4 + c) * BATCH + b] = stage[c] / INPUT_SCALE; }
  }

  if (isSpare) { return; }
  for (var unit = c; unit < UNITS; unit += CELLS) { nextState[unit * BATCH + b] = hidden[ours(before(SAMPLES) + unit)]; }
  if (c == 0) { nextState[UNITS * BATCH + b] = stage[2]; }
}`,
};
