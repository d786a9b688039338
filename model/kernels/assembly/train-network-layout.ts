// Where the network's kernels keep things, in bytes. Every value is a vector with a lane for each sequence.
import { STAGES } from '../../network/stages';
import { cells, feedback, grusPerNlm, micScale, samples } from './train-job';
import { VECTOR } from './train-vector';

/** The widths of (x, mic), (I, mic, Δ[n−1]), (H, I) and (Δ) for an NLM's first GRU, and else the cells below. */
export function inputsOf(gru: i32): i32 {
  const nlm = gru / grusPerNlm;
  return gru % grusPerNlm ? cells : nlm === 1 ? 3 : nlm === 3 ? 1 : 2;
}

/** How many of an NLM's inputs are left when the last ones that are switched off are dropped. */
export function heardInputs(nlm: i32): i32 {
  return nlm === 1 && feedback ? 3 : nlm === 2 || (nlm < 2 && micScale !== 0) ? 2 : 1;
}

// The flat weights of model/network/architecture.ts, and their gradient.

/** The input kernel, recurrent kernel, input bias and recurrent bias. */
export function gruWeights(gru: i32): i32 {
  let floats = (gru / grusPerNlm) * (cells + 3);
  for (let before = 0; before < gru; before++) floats += 3 * cells * (inputsOf(before) + cells + 2);
  return 4 * floats;
}

/** The output kernel, bias, PLU slope and PLU knee. */
export function headWeights(nlm: i32): i32 {
  return gruWeights((nlm + 1) * grusPerNlm) - 4 * (cells + 3);
}

// Each GRU has a block of these fields, which have room for 32 cells so that their offsets are constants.
const FIELD = 32 * VECTOR;
/** The old state after dropout. The GRU's inputs come just before it, so that one product reads both. */
export const KEPT = FIELD;
export const HIDDEN = 2 * FIELD;
export const MASK = 3 * FIELD;
/** The state's gradient comes in three parts: through z, through KEPT, and from the layer above. */
export const CARRIED = 4 * FIELD;
export const AT_KEPT = 5 * FIELD;
export const FROM_ABOVE = 6 * FIELD;
/** In an NLM's last block, the gradients of the output kernel, and after the cells those of the other three. */
export const HEAD_SUMS = 7 * FIELD;
/** The addresses of the GRU's weights, and of its NLM's head, in the flat vector, and of its packed matrices. */
export const FLAT = 8 * FIELD + 4 * VECTOR;
export const HEAD = FLAT + 4;
export const PACKED = FLAT + 8;
export const BLOCK = FLAT + 4 * VECTOR;

// A sample's record on the tape has each NLM's three inputs and its neuron, then an entry for each cell of each GRU.
export const NLM_SIGNALS = 4 * VECTOR;
export const NEURON = 3 * VECTOR;
export const SIGNALS = STAGES * NLM_SIGNALS;
export const UPDATE = 0;
export const CANDIDATE = VECTOR;
export const RESET = 2 * VECTOR;
export const RECURRENT_PART = 3 * VECTOR;
export const ENTRY = 4 * VECTOR;

/**
 * The states are saved only every CHUNK samples, as z and n give the others. The backward pass fills a slot for each
 * sample of a chunk: the NLMs' inputs, every state before the sample, and the gradients at each GRU's n, z, r and Un h + cn.
 */
export const CHUNK = 32;

export let stateBytes: i32 = 0;
export let recordBytes: i32 = 0;
export let slotBytes: i32 = 0;
// The workspace starts with the weight gradient.
export let packedWeights: usize = 0;
export let blocks: usize = 0;
export let slots: usize = 0;
export let savedStates: usize = 0;
export let tape: usize = 0;

export function layOut(workspace: usize): void {
  const grus = STAGES * grusPerNlm;
  stateBytes = grus * cells * VECTOR;
  recordBytes = SIGNALS + grus * cells * ENTRY;
  // An odd number of cache lines keeps a chunk's slots from sharing a cache set.
  slotBytes = SIGNALS + 5 * stateBytes + 64;
  packedWeights = workspace + ((gruWeights(grus) + 63) & ~63);
  blocks = packedWeights + grus * 4 * cells * (6 * cells + 4);
  // The last GRU also writes its state for one above it.
  slots = blocks + grus * BLOCK + KEPT;
  savedStates = slots + (CHUNK + 1) * slotBytes;
  tape = savedStates + (samples / CHUNK + 1) * stateBytes;
}

export function networkWorkspace(): f64 {
  layOut(0);
  return f64(savedStates) + f64(samples / CHUNK + 1) * f64(stateBytes) + f64(samples) * f64(recordBytes);
}
