// Where the network's kernels keep things, in bytes. A group's workspace is its weight gradient, its rows and its tape.
import { STAGES } from '../../network/stages';
import { cells, grusPerNlm, samples } from './train-job';
import { LANES, scatter, VECTOR } from './train-vector';

// The packed weights and their gradient: for each GRU its input kernel (padded to the size of the next), recurrent
// kernel, input bias and recurrent bias; then for each NLM its output kernel, bias, PLU slope and PLU knee.
// Kernels are [3 cells, cells] in the backward pass, and transposed in the forward pass.

export function kernelBytes(): i32 {
  return 12 * cells * cells;
}

export function gruWeights(gru: i32): i32 {
  return gru * (2 * kernelBytes() + 24 * cells);
}

export function headWeights(nlm: i32): i32 {
  return gruWeights(STAGES * grusPerNlm) + nlm * (4 * cells + VECTOR);
}

// A row holds one sequence's vectors for one GRU. Its size is fixed, so that the products' offsets are constants.
const FIELD = 32 * 4;
export const ROW = 8 * FIELD + 64;
export const INPUT = 0;
/** The old state after dropout. */
export const KEPT = FIELD;
/** The z, r and n rows of the two products, or the gradients there. */
export const INPUT_GATES = 2 * FIELD;
export const RECURRENT_GATES = 5 * FIELD;

/** The backward pass fills this many samples' rows, then adds them to the weight gradient in one product. */
export const SLOTS = 8;

// One more slot holds what is carried from sample to sample.
export const CARRIED = SLOTS * LANES * ROW;
/** The state, or its gradient but for the part that goes through KEPT. */
export const HIDDEN = CARRIED;
export const MASK = CARRIED + FIELD;
export const KEPT_GRADIENT = CARRIED + 2 * FIELD;
export const SIGNAL_GRADIENT = CARRIED + 3 * FIELD;
export const ZEROS = CARRIED + 4 * FIELD;
export const GRU_ROWS = CARRIED + LANES * ROW;

export function rowsOf(workspace: usize, gru: i32): usize {
  return workspace + headWeights(STAGES) + gru * GRU_ROWS;
}

// One sample's record on the tape: these signals, a lane per sequence, then the GRUs. Record 0 is the initial state.
export const FAR_END = 0;
export const MIC = VECTOR;
export const NEURON = 2 * VECTOR;
export const STAGE = NEURON + STAGES * VECTOR;
export const DISPLACEMENT = STAGE + 2 * VECTOR;
const SIGNALS = STAGE + STAGES * VECTOR;

// A GRU's record has one entry for every four cells of each sequence.
export const UPDATE = 0;
export const RESET = VECTOR;
export const CANDIDATE = 2 * VECTOR;
export const RECURRENT_PART = 3 * VECTOR;
export const STATE = 4 * VECTOR;
export const ENTRY = 5 * VECTOR;

export function gruRecord(gru: i32): i32 {
  return SIGNALS + gru * cells * ENTRY;
}

export function recordBytes(): i32 {
  return gruRecord(STAGES * grusPerNlm);
}

export function tapeOf(workspace: usize): usize {
  return rowsOf(workspace, STAGES * grusPerNlm);
}

export function networkWorkspace(): f64 {
  return f64(tapeOf(0)) + f64(samples + 1) * f64(recordBytes());
}

/** Writes an NLM's inputs to the rows of its first GRU: (x, mic), (I, mic, Δ[n−1]), (H, I) or (Δ). Returns how many. */
export function placeInputs(nlm: i32, record: usize, rows: usize): i32 {
  scatter(rows + INPUT, ROW, firstInput(nlm, record));
  scatter(rows + INPUT + 4, ROW, v128.load(record + (nlm === 2 ? STAGE : MIC)));
  scatter(rows + INPUT + 8, ROW, v128.load(record - recordBytes(), DISPLACEMENT));
  return nlm === 1 ? 3 : nlm === 3 ? 1 : 2;
}

export function firstInput(nlm: i32, record: usize): v128 {
  return v128.load(record + (nlm > 0 ? STAGE + (nlm - 1) * VECTOR : FAR_END));
}
