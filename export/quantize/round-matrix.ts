import { type IntegerMatrix, LIMITS, RESCALE_BITS } from '../../model/integer/format.js';
import { InputError } from '../../support/error.js';
import type { Moments } from './calibrate.js';

/** The share of the inputs' mean variance that is assumed in every direction, for audio unlike the calibration's. */
const DAMPING = 1e-4;
/** Multipliers tried for each row, from the smallest that holds it. Each gives another grid. */
const CANDIDATES = 24;

/** The upper triangular R with RᵀR = the inputs' covariance, whose columns are sorted to keep its diagonal even. */
export function factorize(inputs: Moments, steps: number[]): { order: number[]; factor: Float64Array[] } {
  const { size } = inputs;
  const rest = steps.map((a, i) => Float64Array.from(steps, (b, j) => a * b && inputs.covariance(i, j) / (a * b)));
  const damping = 1 + (DAMPING * rest.reduce((sum, row, i) => sum + row[i], 0)) / size;
  for (const [i, row] of rest.entries()) row[i] += damping;
  const order: number[] = [];
  const factor: Float64Array[] = [];
  for (let left = steps.map((_, i) => i); left.length > 0; ) {
    const pivot = left.reduce((least, i) => (rest[i][i] < rest[least][least] ? i : least));
    const row = rest[pivot].map((value) => value / Math.sqrt(rest[pivot][pivot]));
    left = left.filter((i) => i !== pivot);
    for (const i of left) for (const j of left) rest[i][j] -= row[i] * row[j];
    order.push(pivot);
    factor.push(row);
  }
  return { order, factor: factor.map((row) => Float64Array.from(order, (column) => row[column])) };
}

/**
 * Rounds one weight at a time, each after moving it to make up for the errors of those before it (Babai's nearest
 * plane). Returns the variance of the error that is left in the row's result.
 */
export function roundRow(row: number[], step: number, factor: Float64Array[], rounded: Int8Array): number {
  let variance = 0;
  for (let i = row.length - 1; i >= 0; i--) {
    const weights = factor[i];
    let wanted = weights[i] * row[i];
    for (let j = i + 1; j < row.length; j++) wanted += weights[j] * (row[j] - rounded[j] * step);
    rounded[i] = Math.max(-LIMITS.weight, Math.min(LIMITS.weight, Math.round(wanted / (weights[i] * step))));
    variance += (wanted - weights[i] * step * rounded[i]) ** 2;
  }
  return variance;
}

export interface Kernel {
  name: string;
  weights: Float32Array;
  inputs: Moments;
  /** The float network's value of one step of each input. */
  inputSteps: number[];
  outputStep: number;
}

/** The int8 matrix whose results differ least from the kernel's, and each row's mean error for its bias to undo. */
export function roundMatrix(
  kernel: Kernel,
  candidates: number = CANDIDATES,
): { matrix: IntegerMatrix; meanErrors: number[] } {
  const { name, inputs, inputSteps, outputStep } = kernel;
  const columns = inputSteps.length;
  const exact = Array.from(kernel.weights, (weight, i) => (weight * inputSteps[i % columns]) / outputStep);
  const largest = (values: number[]): number => Math.max(...values.map(Math.abs)) / LIMITS.weight;
  const needed = largest(exact) / (LIMITS.multiplier - CANDIDATES);
  const shift = Math.max(0, Math.ceil(Math.log2(needed)) + RESCALE_BITS);
  if (!(shift <= LIMITS.shift)) {
    throw new InputError(
      `The weights of ${name} are too large for 32-bit sums. Train again with a lower learning rate, or an ` +
        'inputScale and micScale between 1 and 16.',
    );
  }
  const unit = 2 ** (shift - RESCALE_BITS);
  const { order, factor } = factorize(inputs, inputSteps);
  const matrix = { weights: new Int8Array(exact.length), multipliers: new Int8Array(exact.length / columns), shift };
  const rounded = new Int8Array(columns);

  const meanErrors = Array.from(matrix.multipliers, (_, index) => {
    const row = order.map((column) => exact[index * columns + column]);
    const first = Math.max(1, Math.floor(largest(row) / unit));
    let [best, least] = [first, Number.POSITIVE_INFINITY];
    for (let multiplier = first; multiplier < first + candidates; multiplier++) {
      const variance = roundRow(row, multiplier * unit, factor, rounded);
      if (variance < least) [best, least] = [multiplier, variance];
    }
    roundRow(row, best * unit, factor, rounded);
    matrix.multipliers[index] = best;
    let meanError = 0;
    for (const [i, column] of order.entries()) {
      matrix.weights[index * columns + column] = rounded[i];
      meanError +=
        inputSteps[column] && ((row[i] - rounded[i] * best * unit) * inputs.mean(column)) / inputSteps[column];
    }
    return meanError;
  });
  return { matrix, meanErrors };
}
