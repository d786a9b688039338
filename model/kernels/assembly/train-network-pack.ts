// Copies the GRUs' weights into the order in which `multiply` reads them.

import { STAGES } from '../../network/stages';
import { cells, grusPerNlm, weights } from './train-job';
import {
  BLOCK,
  blocks,
  FLAT,
  gruWeights,
  HEAD,
  headWeights,
  heardInputs,
  inputsOf,
  PACKED,
  packedWeights,
} from './train-network-layout';
import { LINE, TILE } from './train-product';

/** Writes `count` lines of TILE weights, and returns their end. The strides are in bytes. */
function packLines(out: usize, from: usize, count: i32, lineStride: i32, stride: i32, scale: f32): usize {
  for (let line = 0; line < count; line++, out += LINE) {
    for (let i = 0; i < TILE; i++) store<f32>(out + 4 * i, scale * load<f32>(from + line * lineStride + i * stride));
  }
  return out;
}

/** Three matrices: for Un h + cn; for z and r, halved since σ(x) = (1 + tanh(x / 2)) / 2; and for Wn x + bn. */
function packForward(out: usize, input: usize, inputs: i32, heard: i32): usize {
  const recurrent = input + 12 * cells * inputs;
  const inputBias = recurrent + 12 * cells * cells;
  const recurrentBias = inputBias + 12 * cells;
  for (let row = 2 * cells; row < 3 * cells; row += TILE) {
    out = packLines(out, recurrentBias + 4 * row, 1, 0, 4, 1);
    out = packLines(out, recurrent + 4 * row * cells, cells, 4, 4 * cells, 1);
  }
  for (let row = 0; row < 3 * cells; row += TILE) {
    const isGate = row < 2 * cells;
    const scale: f32 = isGate ? 0.5 : 1;
    for (let at = 4 * row; at < 4 * (row + TILE); at += 4, out += 4) {
      store<f32>(out, scale * (load<f32>(inputBias + at) + (isGate ? load<f32>(recurrentBias + at) : 0)));
    }
    out = packLines(out, input + 4 * row * inputs, heard, 4, 4 * inputs, scale);
    if (isGate) out = packLines(out, recurrent + 4 * row * cells, cells, 4, 4 * cells, scale);
  }
  return out;
}

/** A square kernel transposed, with no biases, for gates in the order n, z, r or z, r, n. */
function packTransposed(out: usize, kernel: usize, firstGate: i32): usize {
  for (let column = 0; column < cells; column += TILE) {
    memory.fill(out, 0, LINE);
    out += LINE;
    for (let gate = firstGate; gate < firstGate + 3; gate++) {
      out = packLines(out, kernel + 4 * ((gate % 3) * cells * cells + column), cells, 4 * cells, 4, 1);
    }
  }
  return out;
}

/** Also tells each GRU's block where its weights are. */
export function packWeights(backward: bool): void {
  let out = packedWeights;
  for (let gru = 0, block = blocks; gru < STAGES * grusPerNlm; gru++, block += BLOCK) {
    const flat = weights + gruWeights(gru);
    const inputs = inputsOf(gru);
    store<usize>(block, flat, FLAT);
    store<usize>(block, weights + headWeights(gru / grusPerNlm), HEAD);
    store<usize>(block, out, PACKED);
    if (backward) {
      out = packTransposed(out, flat + 12 * cells * inputs, 0);
      if (inputs === cells) out = packTransposed(out, flat, 2);
    } else {
      out = packForward(out, flat, inputs, inputs === cells ? cells : heardInputs(gru / grusPerNlm));
    }
  }
}
