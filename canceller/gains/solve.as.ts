// Solves for the stage gains, live and in training alike. It keeps no state: arguments are addresses of float32s.

import { clamp } from '../../signal/assembly/math';
import { GAIN_PRIOR, MAX_GAIN, MIN_FAR_GAIN } from './constants';

/** The far end and the four increments u. */
export const TERMS = 5;
/** A row of the normal equations: A, then b. */
export const ROW = TERMS + 1;

function entry(system: usize, row: i32, column: i32): f32 {
  return load<f32>(system + 4 * (row * ROW + column));
}

function addToEntry(system: usize, row: i32, column: i32, x: f32): void {
  store<f32>(system + 4 * (row * ROW + column), entry(system, row, column) + x);
}

/** Uses up the normal equations in `system`. `damping` pulls the result towards the `solution` that it replaces. */
export function solveGains(system: usize, solution: usize, gains: usize, damping: f32): void {
  for (let i = 0; i < TERMS; i++) {
    const pull = damping * entry(system, i, i);
    addToEntry(system, i, i, GAIN_PRIOR + pull);
    addToEntry(system, i, TERMS, GAIN_PRIOR + pull * load<f32>(solution + 4 * i));
  }
  for (let pivot = 0; pivot < TERMS; pivot++) {
    for (let i = 0; i < TERMS; i++) {
      if (i === pivot) continue;
      const factor = entry(system, i, pivot) / entry(system, pivot, pivot);
      for (let j = pivot; j < ROW; j++) addToEntry(system, i, j, -(factor * entry(system, pivot, j)));
    }
  }
  for (let i = 0; i < TERMS; i++) store<f32>(solution + 4 * i, entry(system, i, TERMS) / entry(system, i, i));
  const scale = max<f32>(load<f32>(solution), MIN_FAR_GAIN);
  for (let m = 1; m < TERMS; m++) {
    store<f32>(gains + 4 * (m - 1), clamp(load<f32>(solution + 4 * m) / scale, -MAX_GAIN, MAX_GAIN));
  }
}
