import { STEP, STEP_READS } from './network-forward.js';
import { forEach, type Shader } from './shader.js';

/** The size of the shader's `Sample`. */
export const tapeFloatsPerSample = (units: number): number => 5 * units + 16;

/**
 * Goes through the chunks from last to first: runs one again from its checkpoint onto the tape, back-propagates
 * through it, and adds its weight gradients as matrix products. A team is a slot, with a tape and a partial
 * gradient of its own, and takes several sequences in turn when there is no room for a slot each.
 */
export const BACKWARD: Shader = {
  reads: { ...STEP_READS, stageGradient: 'f32', checkpoints: 'f32' },
  writes: { tape: 'Sample', partials: 'vec4f' },
  code: /* wgsl */ `${STEP}
struct Sample {
  // (z, r, n, Un h + cn), which the backward pass replaces with the gradient of the four sums.
  gates: array<vec4f, UNITS>,
  // Each NLM's three inputs, and the sum that enters its PLU.
  nlms: array<vec4f, 4>,
  // As the sample finds it. What it leaves is in the next one.
  hidden: array<f32, UNITS>,
}

var<private> slot: u32;
var<private> atHidden: array<f32, GRUS>;
var<private> atDisplacement: f32;
var<private> atHeads: array<vec4f, 4>;
// Even GRUs use one half and odd GRUs the other, so one barrier each is enough.
var<workgroup> atSums: array<vec4f, 2 * CELLS * TEAMS>;

fn onTape(n: u32) -> u32 { return slot * (CHUNK + 1) + n % CHUNK; }
fn partial(row: u32) -> u32 { return (slot * TRANSPOSED + row) * CELLS + c; }

fn recordGru(n: u32, unit: u32, gates: vec4f, output: f32) {
  tape[onTape(n)].gates[unit] = gates;
  tape[onTape(n) + 1].hidden[unit] = output;
}

fn recordNlm(n: u32, m: u32, signalsAndSum: vec4f) {
  if (c == 0) { tape[onTape(n)].nlms[m] = signalsAndSum; }
}

fn replay(start: u32, end: u32) {
  let at = checkpoint(start / CHUNK);
  for (var unit = c; unit < UNITS; unit += CELLS) {
    hidden[ours(before(start) + unit)] = checkpoints[at + unit];
    tape[onTape(start)].hidden[unit] = checkpoints[at + unit];
  }
  stage[2] = checkpoints[at + UNITS];
  workgroupBarrier();
  for (var n = start; n < end; n++) { advance(n); }
}

// Returns the gradient of the NLM's three inputs from a first GRU, and else that of cell c below, in x.
fn gruBackward(t: u32, g: u32, atOutput: f32) -> vec3f {
  let unit = g * CELLS + c;
  let gates = tape[t].gates[unit];
  let total = atHidden[g] + atOutput;
  let atCandidate = total * (1 - gates.x) * (1 - gates.z * gates.z);
  let atGates = vec2f(total * (tape[t].hidden[unit] - gates.z), atCandidate * gates.w) * gates.xy * (1 - gates.xy);
  let own = vec4f(atGates, atCandidate, atCandidate * gates.y);
  let side = (g & 1) * CELLS;
  tape[t].gates[unit] = own;
  atSums[ours(side + c)] = own;
  workgroupBarrier();

  let row = TRANSPOSED + 2 * g * CELLS;
  var atKept = 0.0;
  for (var k = 0u; k < CELLS; k++) { atKept += dot(weight(row + CELLS + k), atSums[ours(side + k)]); }
  atHidden[g] = total * gates.x + atKept * kept(unit);
  var atInput = vec3f();
  if (g % LAYERS == 0) {
    for (var k = 0u; k < CELLS; k++) {
      let at = (row + k) * CELLS;
      atInput += atSums[ours(side + k)] * mat3x4f(packed[at], packed[at + 1], packed[at + 2]);
    }
  } else {
    for (var k = 0u; k < CELLS; k++) { atInput.x += dot(weight(row + k), atSums[ours(side + k)]); }
  }
  return atInput;
}

fn retreat(n: u32) {
  let t = onTape(n);
  var atStage = vec4f(0, 0, atDisplacement, 0);
  for (var m = 0u; m < 4 && !isSpare; m++) { atStage[m] += stageGradient[(n * 4 + m) * BATCH + b] / INPUT_SCALE; }
  for (var left = 4u; left > 0; left--) {
    let m = left - 1;
    let head = weight(HEADS + m);
    let sum = tape[t].nlms[m].w;
    let excess = sum - clamp(sum, -head.w, head.w);
    let atSum = atStage[m] * select(head.z, 1.0, excess == 0);
    let top = tape[t + 1].hidden[(left * LAYERS - 1) * CELLS + c];
    atHeads[m] += vec4f(atSum * top, atSum, atStage[m] * excess, atStage[m] * (1 - head.z) * sign(excess));

    var atInput = vec3f(atSum * head.x, 0, 0);
    for (var layer = 1u; layer <= LAYERS; layer++) { atInput = gruBackward(t, left * LAYERS - layer, atInput.x); }
    if (SKIPS) { atInput.x += atSum; }
    if (m > 0) { atStage[m - 1] += atInput.x; }
    if (m == 2) { atStage[0] += atInput.y; }
    if (m == 1) { atDisplacement = atInput.z; }
  }
}

// For U, whose input is the GRU's own cells before each sample, or for W, whose input is those below it after.
fn addKernelGradient(g: u32, count: u32, recurrent: bool) {
  let below = u32(!recurrent);
  let first = (g - below) * CELLS;
  var columns = array<vec4f, CELLS>();
  for (var t = onTape(0); t < onTape(0) + count; t++) {
    let own = tape[t].gates[g * CELLS + c];
    for (var k = 0u; k < CELLS; k++) { columns[k] += own * tape[t + below].hidden[first + k]; }
  }
  for (var k = 0u; k < CELLS; k++) {
    partials[partial(g * GRU_ROWS + u32(recurrent) * CELLS + k)] += columns[k] * select(1.0, kept(first + k), recurrent);
  }
}

fn addGruGradient(g: u32, count: u32) {
  var bias = vec4f();
  var columns = mat3x4f();
  for (var t = onTape(0); t < onTape(0) + count; t++) {
    let own = tape[t].gates[g * CELLS + c];
    let signals = tape[t].nlms[g / LAYERS];
    bias += own;
    columns += mat3x4f(own * signals.x, own * signals.y, own * signals.z);
  }
  for (var side = 0u; side < 2; side++) {
    partials[partial(g * GRU_ROWS + 2 * CELLS + side)] += bias;
    if (side == 0 && g % LAYERS == 0) {
      for (var k = 0u; k < 3; k++) { partials[partial(g * GRU_ROWS + k)] += columns[k]; }
    } else {
      addKernelGradient(g, count, side == 1);
    }
  }
}

@compute @workgroup_size(CELLS * TEAMS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
  slot = group.x * TEAMS + invocation / CELLS;
  c = invocation % CELLS;
  for (var row = 0u; row < HEADS; row++) { partials[partial(row)] = vec4f(); }
  for (var first = group.x * TEAMS; first < BATCH; first += SLOTS) {
    beginSequence(first, invocation);
    atHidden = array<f32, GRUS>();
    atDisplacement = 0;
    for (var end = u32(SAMPLES); end > 0;) {
      let start = (end - 1) / CHUNK * CHUNK;
      replay(start, end);
      storageBarrier();
      for (var n = end; n > start; n--) { retreat(n - 1); }
      for (var g = 0u; g < GRUS; g++) { addGruGradient(g, end - start); }
      storageBarrier();
      workgroupBarrier();
      end = start;
    }
  }
  for (var m = 0u; m < 4; m++) { partials[partial(HEADS + m)] = atHeads[m]; }
}`,
};

/** Adds up the slots in a fixed order, so that a run repeats exactly, and puts each sum in its weight's place. */
export const UNPACK: Shader = {
  reads: { partials: 'f32', places: 'u32' },
  writes: { gradient: 'f32' },
  code: forEach(
    'WEIGHTS',
    /* wgsl */ `
    var sum = 0.0;
    for (var slot = 0u; slot < SLOTS; slot++) { sum += partials[slot * TRANSPOSED * CELLS * 4 + places[i]]; }
    gradient[i] = sum;`,
  ),
};
