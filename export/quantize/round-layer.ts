import { LIMITS } from '../../model/integer/format.js';
import { type IntegerLayer, SUPPRESSOR_LIMITS } from '../../model/integer/suppressor-format.js';
import { InputError } from '../../support/error.js';
import { Moments } from './calibrate.js';
import { factorize, roundRow } from './round-matrix.js';

/** Grids to try, against the one that just holds the largest weight. A finer one clips it, and others make up for that. */
const GRIDS = [1, 0.85, 0.7, 0.55];

/** y = rows · x + bias */
export interface Affine {
  rows: number[][];
  bias: number[];
}

/** The values of each of a layer's inputs or results: one array a channel, one value a frame. */
export type Channels = Float32Array[];

export function applyAffine({ rows, bias }: Affine, inputs: Channels): Channels {
  return rows.map((row, index) => {
    const result = new Float32Array(inputs[0].length).fill(bias[index]);
    for (const [column, weight] of row.entries()) {
      const input = inputs[column];
      for (let n = 0; n < result.length; n++) result[n] += weight * input[n];
    }
    return result;
  });
}

/** How a channel is stored: value = (int8 − zero) × step. */
export interface Coding {
  step: number;
  zero?: number;
}

/** The int8 layer, with one scale, whose results differ least from the affine's on `inputs`. */
export function roundLayer(affine: Affine, inputs: Channels, from: Coding[], to: Coding[]): IntegerLayer {
  const moments = new Moments(inputs.length);
  moments.add(inputs);
  const { order, factor } = factorize(
    moments,
    from.map(({ step }) => step),
  );
  const exact = affine.rows.map((row, i) => order.map((column) => (row[column] * from[column].step) / to[i].step));
  const largest = exact.reduce((most, row) => Math.max(most, ...row.map(Math.abs)), 0);
  // The floor leaves room for the bias of a layer whose weights are all but zero.
  const [best] = GRIDS.map((grid) => {
    const scale = Math.fround(Math.max(2 ** -16, (grid * largest) / LIMITS.weight));
    const rounded = exact.map((row) => new Int8Array(row.length));
    return { scale, rounded, error: exact.reduce((sum, row, i) => sum + roundRow(row, scale, factor, rounded[i]), 0) };
  }).sort((a, b) => a.error - b.error);

  const { scale, rounded } = best;
  const weights = new Int8Array(exact.length * order.length);
  const bias = exact.map((row, i) => {
    let wanted = affine.bias[i] / to[i].step + (to[i].zero ?? 0);
    for (const [k, column] of order.entries()) {
      const { step, zero = 0 } = from[column];
      weights[i * order.length + column] = rounded[i][k];
      wanted += ((row[k] - rounded[i][k] * scale) * moments.mean(column)) / step - rounded[i][k] * scale * zero;
    }
    return Math.round(wanted / scale);
  });
  if (!(scale < 1 && bias.every((value) => Math.abs(value) <= SUPPRESSOR_LIMITS.bias))) {
    throw new InputError("The suppressor's weights are too large for int8. Train it again with a lower learning rate.");
  }
  return { weights, bias: Int32Array.from(bias), scale };
}
