import { blackman } from '../../signal/sinc.js';
import { phasesOf, SincFilter } from '../../signal/sinc-filter.js';
import type { StreamWasm } from '../kernels.js';

/** Tabulated positions between two samples; 44.1 kHz and its kin need at most this many. */
const MAX_PHASES = 640;

/** The sinc filter as live audio wants it: `read(fraction)` lies only `reach + fraction` samples before the newest. */
export class Resampler extends SincFilter {
  constructor(wasm: StreamWasm, inputRate: number, outputRate: number, reach: number) {
    const taps = 4 * Math.ceil(reach / 2 + 1);
    const cutoff = Math.min(1, outputRate / inputRate);
    const phases = Math.min(phasesOf(inputRate, outputRate), MAX_PHASES);
    super(wasm, { taps, centre: taps - 2 - reach, reach, cutoff, phases, window: blackman });
  }
}
