import { transformFor } from '../../signal/real-transform.js';
import { energy } from './spectrum.js';
import {
  ALIGNMENT_FILTER,
  type Biquad,
  HANDSET_RESPONSE,
  HEADPHONE_FILTER,
  LEVEL_RESPONSE,
  type Response,
  type SampleRate,
} from './tables.js';
import type { Timeline } from './timeline.js';

/** Mean power in the level band that stands for 79 dB SPL. */
const LISTENING_POWER = 1e7;
const FILTER_SIZE = 16384;
/** Taps on each side of a zero-phase filter: 128 ms or more, which resolves the steep edges of the level band. */
const FILTER_REACH = 2048;

function gainAt(response: Response, hz: number): number {
  const upper = Math.max(
    1,
    response.findIndex(([corner]) => corner >= hz),
  );
  const [lowHz, lowDb] = response[upper - 1];
  const [highHz, highDb] = response[upper];
  return 10 ** ((lowDb + ((highDb - lowDb) * (hz - lowHz)) / (highHz - lowHz)) / 20);
}

/** Returns a zero-phase filter that runs by overlap-save, so that its FFT does not grow with the recording. */
function zeroPhaseFilter(response: Response, sampleRate: SampleRate): (input: Float64Array) => Float64Array {
  const gains = new Float64Array(FILTER_SIZE + 2);
  for (let k = 0; k <= FILTER_SIZE / 2; k++) gains[2 * k] = gainAt(response, (k * sampleRate) / FILTER_SIZE);
  const transform = transformFor(FILTER_SIZE);
  const step = FILTER_SIZE - 2 * FILTER_REACH;
  return (input) => {
    const output = new Float64Array(input.length);
    for (let start = 0; start < input.length; start += step) {
      const lead = Math.min(start, FILTER_REACH);
      const spectrum = transform.spectrum(input.subarray(start - lead, start + step + FILTER_REACH));
      const count = Math.min(step, input.length - start);
      output.set(transform.correlateSpectra(gains, spectrum).subarray(lead, lead + count), start);
    }
    return output;
  };
}

const levelBand = { 8000: zeroPhaseFilter(LEVEL_RESPONSE, 8000), 16000: zeroPhaseFilter(LEVEL_RESPONSE, 16000) };
const handset = { 8000: zeroPhaseFilter(HANDSET_RESPONSE, 8000), 16000: zeroPhaseFilter(HANDSET_RESPONSE, 16000) };

function runBiquads(samples: Float64Array, sections: readonly Biquad[]): void {
  for (const section of sections) runBiquad(samples, ...section);
}

function runBiquad(samples: Float64Array, b0: number, b1: number, b2: number, a1: number, a2: number): void {
  let near = 0;
  let far = 0;
  for (let i = 0; i < samples.length; i++) {
    const x = samples[i];
    let y = b0 * x + near;
    // Digital silence would otherwise decay into denormals, which are slow.
    if (Math.abs(y) < 1e-30) y = 0;
    near = b1 * x + far - a1 * y;
    far = b2 * x - a2 * y;
    samples[i] = y;
  }
}

/** Linear fades over `length` samples at both ends, the outermost gain being `first / length`. */
function fadeEnds(samples: Float64Array, length: number, first: number): void {
  for (let i = 0; i < length; i++) {
    samples[i] *= (first + i) / length;
    samples[samples.length - 1 - i] *= (first + i) / length;
  }
}

/** The recording between its margins, at the listening level, through a handset or wideband headphones. */
export function asHeard(recording: Float32Array, timeline: Timeline, wideband: boolean): Float64Array {
  const { sampleRate, margin, tail, duration } = timeline;
  const heard = new Float64Array(duration + tail + 2 * margin);
  const ringing = heard.subarray(margin, margin + recording.length + tail);
  const body = ringing.subarray(0, recording.length);
  body.set(recording);
  const gain = Math.sqrt((LISTENING_POWER * (duration + tail)) / energy(levelBand[sampleRate](ringing)));
  for (let i = 0; i < body.length; i++) body[i] *= gain;
  if (wideband) {
    fadeEnds(body, 16, 1);
    runBiquads(body, HEADPHONE_FILTER);
  } else {
    ringing.set(handset[sampleRate](ringing));
  }
  return heard;
}

/** The version of a heard recording of `length` samples on which delay is measured, with both margins. */
export function forAlignment(heard: Float64Array, length: number, timeline: Timeline): Float64Array {
  const { sampleRate, margin, block } = timeline;
  const samples = heard.slice(0, length + 2 * margin);
  const body = samples.subarray(margin, margin + length);
  let offset = 0;
  for (let i = 0; i < length; i++) offset += body[i];
  offset /= samples.length;
  for (let i = 0; i < length; i++) body[i] -= offset;
  fadeEnds(body, block, 0.5);
  runBiquads(samples.subarray(margin), ALIGNMENT_FILTER[sampleRate]);
  return samples;
}
