import { wasmModule } from '../support/wasm-module.js';
import { concatenate, excerpt } from './samples.js';
import { kaiser } from './sinc.js';
import { phasesOf, SincFilter } from './sinc-filter.js';

/** Positions between two samples are rounded to this many steps where the ratio of the rates needs more. */
const MAX_PHASES = 4096;
/** Half the filter's length, in samples of the lower rate. */
const HALF_WIDTH = 32;
/** The −6 dB point as a share of the lower Nyquist frequency: flat to 0.89 of it, stopped from 1.06. */
const CUTOFF = 0.975;
const MAX_KEPT_FILTERS = 8;

const filters = new Map<string, SincFilter>();

/** `half` is half the length, a multiple of 4. Filters are kept, as a table takes longer than a short file. */
function sharedFilter(half: number, cutoff: number, phases: number): SincFilter {
  const key = `${half} ${cutoff} ${phases}`;
  const shape = { taps: 2 * half, centre: half - 1, reach: half, cutoff, phases, window: kaiser };
  const filter = filters.get(key) ?? new SincFilter(wasmModule('fir'), shape);
  if (filters.size >= MAX_KEPT_FILTERS) filters.clear();
  filters.set(key, filter);
  return filter;
}

/** Changes the rate of a stream without delaying it: output sample n lies at time n / `toRate`, whatever the chunks. */
export class Resampler {
  private readonly filter: SincFilter;
  private readonly half: number;
  private pending: Float32Array;
  /** The next output's position past its whole input sample, in units of 1 / `toRate`. */
  private remainder = 0;

  constructor(
    private readonly fromRate: number,
    private readonly toRate: number,
  ) {
    const narrowing = Math.min(1, toRate / fromRate);
    const phases = Math.min(Math.ceil(MAX_PHASES * narrowing), phasesOf(fromRate, toRate));
    this.half = 4 * Math.ceil(HALF_WIDTH / narrowing / 4);
    this.filter = sharedFilter(this.half, CUTOFF * narrowing, phases);
    this.pending = new Float32Array(this.half - 1);
  }

  /** Takes input, and returns the output that it completes. */
  push(chunk: Float32Array): Float32Array {
    const { filter, fromRate, toRate, remainder } = this;
    const input = concatenate([this.pending, chunk]);
    const starts = input.length - 2 * this.half + 1;
    const count = Math.max(0, Math.ceil((starts * toRate - remainder) / fromRate));
    const next = remainder + count * fromRate;
    this.pending = input.slice(Math.floor(next / toRate));
    this.remainder = next % toRate;
    return filter.apply(input, count, remainder, fromRate, toRate);
  }

  /** Ends the stream. In all, n input samples give ⌈n × toRate / fromRate⌉. */
  flush(): Float32Array {
    return this.push(new Float32Array(this.half));
  }
}

export function resample(samples: Float32Array, fromRate: number, toRate: number): Float32Array {
  if (fromRate === toRate) return samples;
  const resampler = new Resampler(fromRate, toRate);
  return concatenate([resampler.push(samples), resampler.flush()]);
}

/** Fine enough to slip less than a thousandth of a sample in an hour. */
const STRETCH_UNIT = 2 ** 36;
const STRETCH_HALF = 24;

/** The signal at `start + n × step` for n below `length`, zero outside it. For fractional delay and clock drift. */
export function stretch(samples: Float32Array, start: number, step: number, length: number): Float32Array {
  if (step === 1 && Number.isInteger(start)) return excerpt(samples, start, length);
  const filter = sharedFilter(STRETCH_HALF, 1, MAX_PHASES / 2);
  const whole = Math.floor(start);
  const input = excerpt(samples, whole - STRETCH_HALF + 1, Math.ceil(length * step) + 2 * STRETCH_HALF + 1);
  const [remainder, increment] = [start - whole, step].map((value) => Math.round(value * STRETCH_UNIT));
  return filter.apply(input, length, remainder, increment, STRETCH_UNIT);
}
