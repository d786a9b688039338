// Back-propagation through a window that networkForward recorded. The weight gradient ends up at the workspace's start.

import { add, mul, sub, total } from '../../../signal/assembly/math';
import { STAGES } from '../../network/stages';
import * as job from './train-job';
import { nextState } from './train-network-forward';
import * as at from './train-network-layout';
import { packWeights } from './train-network-pack';
import { addOuterProducts, addSums, multiply, weightedSum } from './train-product';
import { addTo, clamp, flush, loadRow, splat, VECTOR } from './train-vector';

function statesOf(slot: usize, gru: i32): usize {
  return slot + at.SIGNALS + gru * job.cells * VECTOR;
}

function gatesOf(slot: usize, gru: i32): usize {
  return slot + at.SIGNALS + at.stateBytes + 4 * gru * job.cells * VECTOR;
}

/** Fills the slots' inputs and states. Reading a chunk in order is also the fastest way to bring it into the caches. */
function replay(first: i32, count: i32): void {
  const stride = at.slotBytes;
  const saved = at.savedStates + (first / at.CHUNK) * at.stateBytes;
  for (let i = 0; i < at.stateBytes; i += VECTOR) v128.store(at.slots + i, v128.load(saved + i), at.SIGNALS);
  let entry = at.tape + first * at.recordBytes;
  for (let slot = at.slots; slot < at.slots + count * stride; slot += stride) {
    for (let i = 0; i < at.SIGNALS; i += VECTOR, entry += VECTOR) {
      v128.store(slot + i, i % at.NLM_SIGNALS === at.NEURON ? splat(0) : v128.load(entry));
    }
    for (let state = slot + at.SIGNALS, end = state + at.stateBytes; state < end; state += VECTOR, entry += at.ENTRY) {
      v128.store(state + stride, inline.always(nextState(entry, v128.load(state))));
    }
  }
}

/** Writes the gradients at the gates, and leaves in the block the gradient that z carries to the old state. */
function gatesBackward(block: usize, entry: usize, state: usize, gate: usize): void {
  const width = job.cells * VECTOR;
  for (let cell = block; cell < block + width; cell += VECTOR, entry += at.ENTRY, state += VECTOR, gate += VECTOR) {
    const throughKept = mul(v128.load(cell, at.MASK), v128.load(cell, at.AT_KEPT));
    const atState = flush(add(add(v128.load(cell, at.CARRIED), throughKept), v128.load(cell, at.FROM_ABOVE)));
    const update = v128.load(entry, at.UPDATE);
    const carried = mul(atState, update);
    v128.store(cell, carried, at.CARRIED);
    const fresh = sub(atState, carried);
    const candidate = v128.load(entry, at.CANDIDATE);
    v128.store(gate + width, mul(mul(fresh, update), sub(v128.load(state), candidate)));
    const atCandidate = mul(fresh, sub(splat(1), mul(candidate, candidate)));
    v128.store(gate, atCandidate);
    const reset = v128.load(entry, at.RESET);
    const atRecurrentPart = mul(atCandidate, reset);
    v128.store(gate + 3 * width, atRecurrentPart);
    const atReset = mul(sub(atRecurrentPart, mul(atRecurrentPart, reset)), v128.load(entry, at.RECURRENT_PART));
    v128.store(gate + 2 * width, atReset);
  }
}

/** The PLU and the linear neuron, on the states of the NLM's last block. Returns the gradient at the neuron. */
function headBackward(block: usize, states: usize, neuron: v128, gradient: v128): v128 {
  const cells = job.cells;
  const head = load<usize>(block, at.HEAD);
  const knee = v128.load32_splat(head + 4 * cells, 8);
  const side = f32x4.convert_i32x4_s(i32x4.sub(f32x4.lt(neuron, f32x4.neg(knee)), f32x4.gt(neuron, knee)));
  const atKnee = mul(mul(gradient, sub(splat(1), v128.load32_splat(head + 4 * cells, 4))), side);
  const atNeuron = sub(gradient, mul(atKnee, side));
  const sums = block + at.HEAD_SUMS;
  addTo(sums + cells * VECTOR, atNeuron);
  addTo(sums + (cells + 1) * VECTOR, mul(gradient, sub(neuron, clamp(neuron, knee))));
  addTo(sums + (cells + 2) * VECTOR, atKnee);
  for (let i = 0; i < cells; i++) {
    addTo(sums + i * VECTOR, mul(atNeuron, v128.load(states + i * VECTOR)));
    v128.store(block + i * VECTOR, mul(atNeuron, v128.load32_splat(head + 4 * i)), at.FROM_ABOVE);
  }
  return atNeuron;
}

/** The gradient of one of an NLM's inputs, once `nlmBackward` has filled the slot. */
function atInput(nlm: i32, slot: usize, input: i32, inputs: i32): v128 {
  const cells = job.cells;
  const gates = gatesOf(slot, nlm * job.grusPerNlm);
  const column = load<usize>(at.blocks + nlm * job.grusPerNlm * at.BLOCK, at.FLAT) + 4 * input;
  const throughGates = weightedSum(gates + cells * VECTOR, 2 * cells, column, 4 * inputs);
  return add(throughGates, weightedSum(gates, cells, column + 8 * cells * inputs, 4 * inputs));
}

/** Returns the gradient that passes by the GRUs to the NLM's first input. */
function nlmBackward(nlm: i32, record: usize, slot: usize, gradient: v128): v128 {
  const cells = job.cells;
  const first = nlm * job.grusPerNlm;
  let gru = first + job.grusPerNlm - 1;
  let block = at.blocks + gru * at.BLOCK;
  const neuron = v128.load(record + nlm * at.NLM_SIGNALS, at.NEURON);
  const atNeuron = headBackward(block, statesOf(slot + at.slotBytes, gru), neuron, flush(gradient));
  for (; gru >= first; gru--, block -= at.BLOCK) {
    const gates = gatesOf(slot, gru);
    gatesBackward(block, record + at.SIGNALS + gru * cells * at.ENTRY, statesOf(slot, gru), gates);
    const packed = multiply(
      block + at.AT_KEPT,
      cells,
      load<usize>(block, at.PACKED),
      gates + cells * VECTOR,
      3 * cells,
    );
    if (gru > first) multiply(block - at.BLOCK + at.FROM_ABOVE, cells, packed, gates, 3 * cells);
  }
  return job.skips ? atNeuron : splat(0);
}

function addWeightGradient(workspace: usize, gru: i32, count: i32): void {
  const cells = job.cells;
  const block = at.blocks + gru * at.BLOCK;
  const stride = at.slotBytes;
  const span = count * stride;
  const inputs = at.inputsOf(gru);
  const values =
    inputs === cells ? statesOf(at.slots + stride, gru - 1) : at.slots + (gru / job.grusPerNlm) * at.NLM_SIGNALS;
  const candidates = gatesOf(at.slots, gru);
  const gates = candidates + cells * VECTOR;
  const input = workspace + load<usize>(block, at.FLAT) - job.weights;
  const recurrent = input + 12 * cells * inputs;
  const biases = recurrent + 12 * cells * cells;
  const masks = job.dropoutMask ? block + at.MASK : 0;
  addOuterProducts(recurrent, 3 * cells, cells, gates, statesOf(at.slots, gru), masks, stride, span);
  addSums(biases + 12 * cells, 3 * cells, gates, stride, span);
  addOuterProducts(input, 2 * cells, inputs, gates, values, 0, stride, span);
  addOuterProducts(input + 8 * cells * inputs, cells, inputs, candidates, values, 0, stride, span);
  addSums(biases + 8 * cells, cells, candidates, stride, span);
}

function atStage(n: i32, nlm: i32, group: i32): v128 {
  return mul(loadRow(job.stageGradient, n * STAGES + nlm, group), splat(job.gradientScale / job.inputScale));
}

/** Totals the heads' lanes, and gives z's and r's input biases the gradient of their recurrent ones. */
function finishGradient(workspace: usize): void {
  const cells = job.cells;
  for (let gru = 0; gru < STAGES * job.grusPerNlm; gru++) {
    const biases = workspace + at.gruWeights(gru) + 12 * cells * (at.inputsOf(gru) + cells);
    memory.copy(biases, biases + 12 * cells, 8 * cells);
  }
  for (let nlm = 0; nlm < STAGES; nlm++) {
    const sums = at.blocks + ((nlm + 1) * job.grusPerNlm - 1) * at.BLOCK + at.HEAD_SUMS;
    const head = workspace + at.headWeights(nlm);
    for (let i = 0; i < cells + 3; i++) store<f32>(head + 4 * i, total(v128.load(sums + i * VECTOR)));
  }
}

export function networkBackward(group: i32, workspace: usize): void {
  const grus = STAGES * job.grusPerNlm;
  at.layOut(workspace);
  memory.fill(workspace, 0, at.gruWeights(grus));
  for (let gru = 0; gru < grus; gru++) memory.fill(at.blocks + gru * at.BLOCK + at.CARRIED, 0, at.FLAT - at.CARRIED);
  packWeights(true);
  let feedback = splat(0);
  for (let first = (job.samples - 1) & -at.CHUNK; first >= 0; first -= at.CHUNK) {
    const count = min(at.CHUNK, job.samples - first);
    replay(first, count);
    for (let n = first + count - 1; n >= first; n--) {
      const record = at.tape + n * at.recordBytes;
      const slot = at.slots + (n - first) * at.slotBytes;
      let passed = nlmBackward(3, record, slot, atStage(n, 3, group));
      passed = nlmBackward(
        2,
        record,
        slot,
        add(add(passed, atInput(3, slot, 0, 1)), add(feedback, atStage(n, 2, group))),
      );
      passed = nlmBackward(1, record, slot, add(add(passed, atInput(2, slot, 0, 2)), atStage(n, 1, group)));
      if (job.feedback) feedback = atInput(1, slot, 2, 3);
      const atCurrent = add(add(passed, atInput(1, slot, 0, 3)), atInput(2, slot, 1, 2));
      nlmBackward(0, record, slot, add(atCurrent, atStage(n, 0, group)));
    }
    for (let gru = 0; gru < grus; gru++) addWeightGradient(workspace, gru, count);
  }
  finishGradient(workspace);
}
