import { SAMPLE_RATE } from './constants.js';

/**
 * A second-order section, by the bilinear transform of 1 / (s² + s/Q + 1) or s² / (s² + s/Q + 1).
 * A stream keeps one `state` for all its chunks.
 */
export function biquad(
  samples: Float32Array,
  kind: 'lowPass' | 'highPass',
  cornerHz: number,
  q = Math.SQRT1_2,
  sampleRate = SAMPLE_RATE,
  state: Float64Array = new Float64Array(2),
): Float32Array {
  const k = Math.tan((Math.PI * cornerHz) / sampleRate);
  const norm = 1 / (1 + k / q + k * k);
  const b0 = kind === 'lowPass' ? k * k * norm : norm;
  const b1 = kind === 'lowPass' ? 2 * b0 : -2 * b0;
  const a1 = 2 * (k * k - 1) * norm;
  const a2 = (1 - k / q + k * k) * norm;
  const output = new Float32Array(samples.length);
  let first = state[0];
  let second = state[1];
  for (let i = 0; i < samples.length; i++) {
    const x = samples[i];
    const y = b0 * x + first;
    first = b1 * x - a1 * y + second;
    // The offset, far below any float32, keeps the state out of the slow denormal range during silence.
    second = b0 * x - a2 * y + 1e-100;
    output[i] = y;
  }
  state.set([first, second]);
  return output;
}

/** The fourth-order 100 Hz Butterworth high-pass that both signals of a score pass through. */
export function highPass(
  samples: Float32Array,
  sampleRate = SAMPLE_RATE,
  state: Float64Array = new Float64Array(4),
): Float32Array {
  const section = (input: Float32Array, at: number): Float32Array =>
    biquad(input, 'highPass', 100, 0.5 / Math.cos(((at + 1) * Math.PI) / 8), sampleRate, state.subarray(at));
  return section(section(samples, 0), 2);
}
