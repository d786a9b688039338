// Back-propagation through a window that networkForward recorded. The weight gradient ends up at the workspace's start.

import { add, mul, sub, total } from '../../../signal/assembly/math';
import { STAGES } from '../../network/stages';
import { cells, gradientScale, grusPerNlm, inputScale, samples, skips, stageGradient, weights } from './train-job';
import {
  CANDIDATE,
  ENTRY,
  GRU_ROWS,
  gruRecord,
  gruWeights,
  HIDDEN,
  headWeights,
  INPUT,
  INPUT_GATES,
  KEPT,
  KEPT_GRADIENT,
  kernelBytes,
  MASK,
  NEURON,
  placeInputs,
  RECURRENT_GATES,
  RECURRENT_PART,
  RESET,
  ROW,
  recordBytes,
  rowsOf,
  SIGNAL_GRADIENT,
  SLOTS,
  STATE,
  tapeOf,
  UPDATE,
  ZEROS,
} from './train-network-layout';
import { addOuterProducts, multiplyRows, TILE } from './train-product';
import { addTo, clamp, flush, gather, LANES, loadRow, scatter, splat, VECTOR } from './train-vector';

/** Fills a slot with the gradients at the gates, and leaves in `rows` the gradient that z carries to the old state. */
function gatesBackward(rows: usize, slot: usize, record: usize): void {
  const width = 4 * cells;
  const back = recordBytes();
  for (let row = 0, entry = record; row < LANES * ROW; row += ROW) {
    for (let at = row; at < row + width; at += VECTOR, entry += ENTRY) {
      const own = rows + at;
      const out = slot + at;
      const mask = v128.load(own, MASK);
      const atState = flush(add(v128.load(own, HIDDEN), mul(mask, v128.load(own, KEPT_GRADIENT))));
      const hidden = v128.load(entry - back, STATE);
      v128.store(out, mul(hidden, mask), KEPT);
      const update = v128.load(entry, UPDATE);
      const carried = mul(atState, update);
      v128.store(own, carried, HIDDEN);
      const fresh = sub(atState, carried);
      const candidate = v128.load(entry, CANDIDATE);
      const atUpdate = flush(mul(mul(fresh, update), sub(hidden, candidate)));
      v128.store(out, atUpdate, INPUT_GATES);
      v128.store(out, atUpdate, RECURRENT_GATES);
      const atCandidate = mul(fresh, sub(splat(1), mul(candidate, candidate)));
      v128.store(out + 2 * width, atCandidate, INPUT_GATES);
      const reset = v128.load(entry, RESET);
      const atRecurrentPart = mul(atCandidate, reset);
      v128.store(out + 2 * width, atRecurrentPart, RECURRENT_GATES);
      const atReset = flush(mul(sub(atRecurrentPart, mul(atRecurrentPart, reset)), v128.load(entry, RECURRENT_PART)));
      v128.store(out + width, atReset, INPUT_GATES);
      v128.store(out + width, atReset, RECURRENT_GATES);
    }
  }
}

/** Copies a GRU's recorded state to the slot of the GRU above it. */
function placeStates(record: usize, slot: usize): void {
  const width = 4 * cells;
  for (let row = slot, entry = record; row < slot + LANES * ROW; row += ROW) {
    for (let at = row; at < row + width; at += VECTOR, entry += ENTRY) v128.store(at, v128.load(entry, STATE), INPUT);
  }
}

/** The PLU and the linear neuron. Returns the gradient at the neuron. */
function headBackward(nlm: i32, workspace: usize, record: usize, gradient: v128): v128 {
  const width = 4 * cells;
  const head = weights + headWeights(nlm);
  const sums = workspace + headWeights(nlm);
  const knee = v128.load32_splat(head + width, 8);
  const neuron = v128.load(record + nlm * VECTOR, NEURON);
  const side = f32x4.convert_i32x4_s(i32x4.sub(f32x4.lt(neuron, f32x4.neg(knee)), f32x4.gt(neuron, knee)));
  const atKnee = mul(mul(gradient, sub(splat(1), v128.load32_splat(head + width, 4))), side);
  const atNeuron = sub(gradient, mul(atKnee, side));
  const atSlope = mul(gradient, sub(neuron, clamp(neuron, knee)));
  addTo(sums + width, f32x4(total(atNeuron), total(atSlope), total(atKnee), 0));

  const top = (nlm + 1) * grusPerNlm - 1;
  const rows = rowsOf(workspace, top);
  scatter(rows + SIGNAL_GRADIENT, ROW, atNeuron);
  for (let row = rows, entry = record + gruRecord(top); row < rows + LANES * ROW; row += ROW) {
    const own = v128.load32_splat(row, SIGNAL_GRADIENT);
    for (let at = 0; at < width; at += VECTOR, entry += ENTRY) {
      addTo(sums + at, mul(own, v128.load(entry, STATE)));
      addTo(row + HIDDEN + at, mul(own, v128.load(head + at)));
    }
  }
  return atNeuron;
}

/** Leaves the gradients of the NLM's inputs in its first GRU's SIGNAL_GRADIENT, and returns the first of them. */
function nlmBackward(nlm: i32, workspace: usize, record: usize, n: i32, gradient: v128): v128 {
  const atNeuron = headBackward(nlm, workspace, record, flush(gradient));
  const width = 4 * cells;
  const first = nlm * grusPerNlm;
  for (let gru = first + grusPerNlm - 1; gru >= first; gru--) {
    const rows = rowsOf(workspace, gru);
    const slot = rows + (n % SLOTS) * LANES * ROW;
    const kernel = weights + gruWeights(gru);
    gatesBackward(rows, slot, record + gruRecord(gru));
    multiplyRows(
      rows + KEPT_GRADIENT,
      rows + ZEROS,
      0,
      slot + RECURRENT_GATES,
      3 * cells,
      kernel + kernelBytes(),
      width,
      width,
    );
    if (gru === first) {
      multiplyRows(rows + SIGNAL_GRADIENT, rows + ZEROS, 0, slot + INPUT_GATES, 3 * cells, kernel, width, TILE);
      placeInputs(nlm, record, slot);
    } else {
      const below = rows - GRU_ROWS + HIDDEN;
      multiplyRows(below, below, ROW, slot + INPUT_GATES, 3 * cells, kernel, width, width);
      placeStates(record + gruRecord(gru - 1), slot);
    }
  }
  return add(inputGradient(workspace, nlm, 0), skips ? atNeuron : splat(0));
}

function inputGradient(workspace: usize, nlm: i32, input: i32): v128 {
  return gather(rowsOf(workspace, nlm * grusPerNlm) + SIGNAL_GRADIENT + 4 * input, ROW);
}

function addWeightGradient(workspace: usize, gru: i32, count: i32): void {
  const width = 4 * cells;
  const rows = rowsOf(workspace, gru);
  const sums = workspace + gruWeights(gru);
  addOuterProducts(sums, rows + INPUT_GATES, rows + INPUT, count, cells, gru % grusPerNlm ? width : TILE);
  addOuterProducts(sums + kernelBytes(), rows + RECURRENT_GATES, rows + KEPT, count, cells, width);
  const biases = sums + 2 * kernelBytes();
  for (let gate = 0; gate < 3 * width; gate += VECTOR) {
    let input = splat(0);
    let recurrent = splat(0);
    for (let at = rows + gate; at < rows + count * ROW; at += ROW) {
      input = add(input, v128.load(at, INPUT_GATES));
      recurrent = add(recurrent, v128.load(at, RECURRENT_GATES));
    }
    addTo(biases + gate, input);
    addTo(biases + 3 * width + gate, recurrent);
  }
}

function atStage(n: i32, nlm: i32, group: i32): v128 {
  return mul(loadRow(stageGradient, n * STAGES + nlm, group), splat(gradientScale / inputScale));
}

export function networkBackward(group: i32, workspace: usize): void {
  const grus = STAGES * grusPerNlm;
  memory.fill(workspace, 0, headWeights(STAGES));
  for (let i = 0; i < grus * LANES; i++) {
    const row = rowsOf(workspace, i / LANES) + (i % LANES) * ROW;
    memory.fill(row + HIDDEN, 0, 4 * cells);
    memory.fill(row + KEPT_GRADIENT, 0, 4 * cells);
  }
  let feedback = splat(0);
  for (let n = samples - 1; n >= 0; n--) {
    const record = tapeOf(workspace) + (n + 1) * recordBytes();
    let passed = splat(0);
    for (let nlm = STAGES - 1; nlm >= 0; nlm--) {
      if (nlm === 2) passed = add(passed, feedback);
      if (nlm === 0) passed = add(passed, inputGradient(workspace, 2, 1));
      passed = nlmBackward(nlm, workspace, record, n, add(passed, atStage(n, nlm, group)));
    }
    feedback = inputGradient(workspace, 1, 2);
    if (n % SLOTS !== 0) continue;
    for (let gru = 0; gru < grus; gru++) addWeightGradient(workspace, gru, min(SLOTS, samples - n) * LANES);
  }
}
