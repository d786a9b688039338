// The network over a whole window, for one group of four sequences.

import { add, mul, sub } from '../../../signal/assembly/math';
import { STAGES } from '../../network/stages';
import * as job from './train-job';
import * as at from './train-network-layout';
import { packWeights } from './train-network-pack';
import { multiply, weightedSum } from './train-product';
import { clamp, flush, loadRow, splat, storeRow, tanh, VECTOR } from './train-vector';

/** h' = n + z (h − n). The backward pass repeats it. */
export function nextState(entry: usize, hidden: v128): v128 {
  const candidate = v128.load(entry, at.CANDIDATE);
  return flush(add(candidate, mul(v128.load(entry, at.UPDATE), sub(hidden, candidate))));
}

/** Leaves the new state just before the next block's KEPT as well, where the GRU above reads its input. */
function gruForward(block: usize, inputs: i32, entries: usize): void {
  const cells = job.cells;
  const width = cells * VECTOR;
  const kept = block + at.KEPT;
  const sums = at.slots;
  // In this order, and in short loops, work that is ready always follows a long chain of dependent operations.
  let packed = multiply(sums + 3 * width, cells, load<usize>(block, at.PACKED), kept, cells);
  packed = multiply(sums, 2 * cells, packed, kept - inputs * VECTOR, inputs + cells);
  for (let sum = sums; sum < sums + 2 * width; sum += VECTOR) v128.store(sum, inline.always(tanh(v128.load(sum))));
  multiply(sums + 2 * width, cells, packed, kept - inputs * VECTOR, inputs);
  const half = splat(0.5);
  const end = entries + cells * at.ENTRY;
  for (let entry = entries, sum = sums; entry < end; entry += at.ENTRY, sum += VECTOR) {
    const reset = add(mul(v128.load(sum + width), half), half);
    const recurrentPart = v128.load(sum + 3 * width);
    v128.store(entry, add(mul(v128.load(sum), half), half), at.UPDATE);
    v128.store(entry, reset, at.RESET);
    v128.store(entry, recurrentPart, at.RECURRENT_PART);
    v128.store(sum, add(v128.load(sum + 2 * width), mul(reset, recurrentPart)));
  }
  for (let entry = entries, sum = sums; entry < end; entry += at.ENTRY, sum += VECTOR) {
    v128.store(entry, inline.always(tanh(v128.load(sum))), at.CANDIDATE);
  }
  for (let entry = entries, cell = block; entry < end; entry += at.ENTRY, cell += VECTOR) {
    const hidden = inline.always(nextState(entry, v128.load(cell, at.HIDDEN)));
    v128.store(cell, hidden, at.HIDDEN);
    v128.store(cell, mul(hidden, v128.load(cell, at.MASK)), at.KEPT);
    v128.store(cell - width, hidden, at.BLOCK + at.KEPT);
  }
}

/** Inputs that the NLM does not have are zero. */
function nlmForward(nlm: i32, record: usize, first: v128, second: v128, third: v128): v128 {
  const cells = job.cells;
  const signals = record + nlm * at.NLM_SIGNALS;
  v128.store(signals, first);
  v128.store(signals, second, VECTOR);
  v128.store(signals, third, 2 * VECTOR);
  let block = at.blocks + nlm * job.grusPerNlm * at.BLOCK;
  let entries = record + at.SIGNALS + nlm * job.grusPerNlm * cells * at.ENTRY;
  const heard = at.heardInputs(nlm);
  for (let k = 0; k < heard; k++) v128.store(block + at.KEPT + (k - heard) * VECTOR, v128.load(signals + k * VECTOR));
  gruForward(block, heard, entries);
  for (let layer = 1; layer < job.grusPerNlm; layer++) {
    block += at.BLOCK;
    entries += cells * at.ENTRY;
    gruForward(block, cells, entries);
  }
  const head = load<usize>(block, at.HEAD);
  const bias = head + 4 * cells;
  const offset = add(v128.load32_splat(bias), job.skips ? first : splat(0));
  const neuron = add(weightedSum(block + at.HIDDEN, cells, head, 4), offset);
  v128.store(signals, neuron, at.NEURON);
  const clipped = clamp(neuron, v128.load32_splat(bias, 8));
  return flush(add(clipped, mul(v128.load32_splat(bias, 4), sub(neuron, clipped))));
}

function cellOf(unit: i32): usize {
  return at.blocks + (unit / job.cells) * at.BLOCK + (unit % job.cells) * VECTOR;
}

function saveStates(out: usize): void {
  for (let block = at.blocks; block < at.blocks + STAGES * job.grusPerNlm * at.BLOCK; block += at.BLOCK) {
    for (let i = 0; i < job.cells; i++, out += VECTOR) v128.store(out, v128.load(block + i * VECTOR, at.HIDDEN));
  }
}

export function networkForward(group: i32, workspace: usize): void {
  const units = STAGES * job.grusPerNlm * job.cells;
  at.layOut(workspace);
  packWeights(false);
  for (let unit = 0; unit < units; unit++) {
    const hidden = flush(loadRow(job.state, unit, group));
    const mask = job.dropoutMask ? loadRow(job.dropoutMask, unit, group) : splat(1);
    v128.store(cellOf(unit), hidden, at.HIDDEN);
    v128.store(cellOf(unit), mask, at.MASK);
    v128.store(cellOf(unit), mul(hidden, mask), at.KEPT);
  }
  const zero = splat(0);
  const outputScale = splat(1 / job.inputScale);
  let displacement = loadRow(job.state, units, group);
  for (let n = 0, record = at.tape; n < job.samples; n++, record += at.recordBytes) {
    if (n % at.CHUNK === 0) saveStates(at.savedStates + (n / at.CHUNK) * at.stateBytes);
    const farEnd = flush(mul(loadRow(job.farEnd, n, group), splat(job.inputScale)));
    const mic = flush(mul(loadRow(job.mic, n, group), splat(job.micScale)));
    const current = nlmForward(0, record, farEnd, mic, zero);
    const field = nlmForward(1, record, current, mic, job.feedback ? displacement : zero);
    displacement = nlmForward(2, record, field, current, zero);
    storeRow(job.stages, n * STAGES, group, mul(current, outputScale));
    storeRow(job.stages, n * STAGES + 1, group, mul(field, outputScale));
    storeRow(job.stages, n * STAGES + 2, group, mul(displacement, outputScale));
    storeRow(job.stages, n * STAGES + 3, group, mul(nlmForward(3, record, displacement, zero, zero), outputScale));
  }
  for (let unit = 0; unit < units; unit++) storeRow(job.state, unit, group, v128.load(cellOf(unit), at.HIDDEN));
  storeRow(job.state, units, group, displacement);
}
