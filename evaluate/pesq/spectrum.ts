import { transformFor } from '../../signal/real-transform.js';

/** Σ x[i] y[i + lag] for each lag from `lowest` to `highest`, where lowest ≤ 0 ≤ highest. */
export function crossCorrelate(x: Float64Array, y: Float64Array, lowest: number, highest: number): Float64Array {
  const circular = transformFor(Math.max(x.length + highest, y.length - lowest)).correlate(x, y);
  const sums = new Float64Array(highest - lowest + 1);
  sums.set(circular.subarray(circular.length + lowest));
  sums.set(circular.subarray(0, highest + 1), -lowest);
  return sums;
}

/** The index of the first maximum. */
export function peakIndex(values: Float64Array): number {
  let peak = 0;
  for (let i = 1; i < values.length; i++) if (values[i] > values[peak]) peak = i;
  return peak;
}

export function hann(size: number): Float64Array {
  return new Float64Array(size).map((_, i) => Math.sin((Math.PI * i) / size) ** 2);
}

export function energy(samples: Float64Array, start = 0, end: number = samples.length): number {
  let sum = 0;
  for (let i = start; i < end; i++) sum += samples[i] * samples[i];
  return sum;
}
