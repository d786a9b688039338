// The network over a whole window, for one group of four sequences.

import { add, mul, sub, total } from '../../../signal/assembly/math';
import { STAGES } from '../../network/stages';
import {
  cells,
  dropoutMask,
  farEnd,
  grusPerNlm,
  inputScale,
  mic,
  micScale,
  samples,
  skips,
  stages,
  state,
  weights,
} from './train-job';
import {
  CANDIDATE,
  DISPLACEMENT,
  ENTRY,
  FAR_END,
  firstInput,
  GRU_ROWS,
  gruRecord,
  gruWeights,
  HIDDEN,
  headWeights,
  INPUT,
  INPUT_GATES,
  KEPT,
  kernelBytes,
  MASK,
  MIC,
  NEURON,
  placeInputs,
  RECURRENT_GATES,
  RECURRENT_PART,
  RESET,
  ROW,
  recordBytes,
  rowsOf,
  STAGE,
  STATE,
  tapeOf,
  UPDATE,
} from './train-network-layout';
import { multiplyRows } from './train-product';
import { clamp, flush, gather, LANES, loadRow, scatter, sigmoid, splat, storeRow, tanh, VECTOR } from './train-vector';

function gruForward(kernels: usize, rows: usize, input: usize, inputs: i32, record: usize): void {
  const width = 4 * cells;
  const gates = 3 * width;
  const biases = kernels + 2 * kernelBytes();
  multiplyRows(rows + INPUT_GATES, biases, 0, input, inputs, kernels, gates, gates);
  multiplyRows(rows + RECURRENT_GATES, biases + gates, 0, rows + KEPT, cells, kernels + kernelBytes(), gates, gates);
  const end = rows + LANES * ROW;
  // Short loops overlap in the processor better than one long chain of dependent operations.
  for (let row = rows; row < end; row += ROW) {
    for (let at = row; at < row + 2 * width; at += VECTOR) {
      const sum = add(v128.load(at, INPUT_GATES), v128.load(at, RECURRENT_GATES));
      v128.store(at, inline.always(sigmoid(sum)), INPUT_GATES);
    }
  }
  for (let row = rows, entry = record; row < end; row += ROW) {
    for (let at = row; at < row + width; at += VECTOR, entry += ENTRY) {
      const reset = v128.load(at + width, INPUT_GATES);
      const recurrentPart = v128.load(at + 2 * width, RECURRENT_GATES);
      const sum = add(v128.load(at + 2 * width, INPUT_GATES), mul(reset, recurrentPart));
      v128.store(entry, reset, RESET);
      v128.store(entry, recurrentPart, RECURRENT_PART);
      v128.store(entry, inline.always(tanh(sum)), CANDIDATE);
    }
  }
  for (let row = rows, entry = record; row < end; row += ROW) {
    for (let at = row; at < row + width; at += VECTOR, entry += ENTRY) {
      const update = v128.load(at, INPUT_GATES);
      const candidate = v128.load(entry, CANDIDATE);
      const hidden = flush(add(candidate, mul(update, sub(v128.load(at, HIDDEN), candidate))));
      v128.store(entry, update, UPDATE);
      v128.store(entry, hidden, STATE);
      v128.store(at, hidden, HIDDEN);
      v128.store(at, mul(hidden, v128.load(at, MASK)), KEPT);
    }
  }
}

function dotCells(a: usize, b: usize): f32 {
  let sum = splat(0);
  for (let at = 0; at < 4 * cells; at += VECTOR) sum = add(sum, mul(v128.load(a + at), v128.load(b + at)));
  return total(sum);
}

function nlmForward(nlm: i32, workspace: usize, record: usize): v128 {
  let gru = nlm * grusPerNlm;
  let input = rowsOf(workspace, gru) + INPUT;
  let inputs = placeInputs(nlm, record, rowsOf(workspace, gru));
  for (; gru < (nlm + 1) * grusPerNlm; gru++) {
    const rows = rowsOf(workspace, gru);
    gruForward(weights + gruWeights(gru), rows, input, inputs, record + gruRecord(gru));
    input = rows + HIDDEN;
    inputs = cells;
  }
  const head = weights + headWeights(nlm);
  const bias = head + 4 * cells;
  for (let lane = 0; lane < LANES; lane++) {
    store<f32>(record + NEURON + nlm * VECTOR + 4 * lane, dotCells(head, input + lane * ROW) + load<f32>(bias));
  }
  const neuron = add(v128.load(record + nlm * VECTOR, NEURON), skips ? firstInput(nlm, record) : splat(0));
  const clipped = clamp(neuron, v128.load32_splat(bias, 8));
  const stage = flush(add(clipped, mul(v128.load32_splat(bias, 4), sub(neuron, clipped))));
  v128.store(record + nlm * VECTOR, neuron, NEURON);
  v128.store(record + nlm * VECTOR, stage, STAGE);
  return stage;
}

function loadState(group: i32, workspace: usize): void {
  const grus = STAGES * grusPerNlm;
  const tape = tapeOf(workspace);
  memory.fill(rowsOf(workspace, 0), 0, grus * GRU_ROWS);
  for (let gru = 0; gru < grus; gru++) {
    for (let cell = 0; cell < cells; cell++) {
      const at = rowsOf(workspace, gru) + 4 * cell;
      const hidden = flush(loadRow(state, gru * cells + cell, group));
      const mask = dropoutMask ? loadRow(dropoutMask, gru * cells + cell, group) : splat(1);
      scatter(at + HIDDEN, ROW, hidden);
      scatter(at + MASK, ROW, mask);
      scatter(at + KEPT, ROW, mul(hidden, mask));
      scatter(tape + gruRecord(gru) + (cell / 4) * ENTRY + STATE + 4 * (cell % 4), (cells / 4) * ENTRY, hidden);
    }
  }
  v128.store(tape, loadRow(state, grus * cells, group), DISPLACEMENT);
}

export function networkForward(group: i32, workspace: usize): void {
  loadState(group, workspace);
  let record = tapeOf(workspace);
  for (let n = 0; n < samples; n++) {
    record += recordBytes();
    v128.store(record, flush(mul(loadRow(farEnd, n, group), splat(inputScale))), FAR_END);
    v128.store(record, flush(mul(loadRow(mic, n, group), splat(micScale))), MIC);
    for (let nlm = 0; nlm < STAGES; nlm++) {
      storeRow(stages, n * STAGES + nlm, group, mul(nlmForward(nlm, workspace, record), splat(1 / inputScale)));
    }
  }
  const cellCount = STAGES * grusPerNlm * cells;
  for (let i = 0; i < cellCount; i++) {
    storeRow(state, i, group, gather(rowsOf(workspace, i / cells) + HIDDEN + 4 * (i % cells), ROW));
  }
  storeRow(state, cellCount, group, v128.load(record, DISPLACEMENT));
}
