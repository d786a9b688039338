import { LAG_STEP } from '../../canceller/alignment/constants.js';
import { TANH_TABLE } from '../../model/integer/format.js';
import { type Architecture, stateSize, weightLayout } from '../../model/network/architecture.js';
import { STAGES } from '../../model/network/stages.js';
import { BINS, FRAME, HOP, SAMPLE_RATE } from '../../signal/constants.js';
import type { BuildOptions } from './profile.js';

/** In bytes, on a 32-bit ARM. */
export interface Memory {
  /** Weights and tables. */
  constants: number;
  /** State and buffers, for one stream. */
  state: number;
  stack: number;
}
export const totalBytes = ({ constants, state, stack }: Memory): number => constants + state + stack;

const TERMS = 1 + STAGES;
const GAIN_BINS = BINS / 4;
const DELAY_BINS = 32;

/** These mirror the C headers. */
export const mainTapOf = ({ filterLength }: BuildOptions): number => (filterLength < 16 * HOP ? 2 : 3);
export const LEAD = 32;
export const lookaheadOf = (options: BuildOptions): number => mainTapOf(options) * HOP - LEAD;
const lagsOf = ({ maxDelayMs }: BuildOptions): number =>
  maxDelayMs && Math.ceil((maxDelayMs * SAMPLE_RATE) / 1000 / LAG_STEP) + 2;

function kernelSizes(architecture: Architecture): { weights: number; rows: number } {
  const kernels = weightLayout(architecture).slices.filter(({ name }) => name.endsWith('Kernel'));
  const rows = STAGES * (1 + 6 * architecture.grusPerNlm * architecture.cells);
  return { weights: kernels.reduce((sum, { size }) => sum + size, 0), rows };
}

/** Counts what the C structures hold. The state is exact; the constants and the stack have a little to spare. */
export function countMemory(architecture: Architecture, options: BuildOptions): Memory {
  const { cells, grusPerNlm, adaptiveGains } = architecture;
  const { weights, rows } = kernelSizes(architecture);
  const descriptors = STAGES * (32 * grusPerNlm + 24);
  const tables = 2 * (TANH_TABLE.length + 3 * BINS + 1);
  const constants = weights + rows + STAGES * grusPerNlm * 8 * cells + descriptors + tables + 48;

  const value = options.compact ? 2 : 4;
  const taps = options.filterLength / HOP;
  const lags = lagsOf(options);
  const filter = value * (options.filterLength + FRAME - HOP + 3 * taps * BINS + 5 * BINS) + 12;
  const gains = value * TERMS * (FRAME + 2 * taps * GAIN_BINS) + 4 * (TERMS * (TERMS + 2) + STAGES + 1);
  const mixer = 140 + value * BINS;
  const delay = lags * (4 * value * DELAY_BINS + 8 + 2 * LAG_STEP) + 8 * DELAY_BINS + 2 * FRAME + 24;
  const always = 4 + value * (2 * FRAME - HOP) + filter + 2 * (stateSize(architecture) + lookaheadOf(options) + 1);
  const state = always + (adaptiveGains ? gains : 0) + (options.linearBranch ? filter + mixer : 0) + (lags && delay);

  const stack = 20 * BINS + 400 + (options.linearBranch ? 12 * BINS + 100 : 0);
  return { constants, state, stack };
}

/** For one sample. A multiply-add is two. Loads, stores and the conversions of compact storage are not counted. */
export interface Operations {
  /** The network's matrix products. */
  products: number;
  /** Its rescaling, gates and PLUs. */
  elementwise: number;
  /** The filter and the delay search, in floating point. */
  filter: number;
}
export const totalOperations = ({ products, elementwise, filter }: Operations): number =>
  products + elementwise + filter;

/** Two for each rescaled row and one for each bias, five for each of three lookups, and eleven to combine them. */
const PER_CELL = 12 + 4 + 15 + 11;
/** Ten a butterfly, and eight a point for the window and the half-bin shift. */
const FFT = 10 * (BINS / 2) * Math.log2(BINS) + 8 * BINS;

export function countOperations(architecture: Architecture, options: BuildOptions): Operations {
  const taps = options.filterLength / HOP;
  const lags = lagsOf(options);
  const branch = (2 * taps + 2) * FFT + BINS * (50 * taps + 70);
  const gains = (TERMS + 1) * FFT + GAIN_BINS * TERMS * (8 * taps + 5 * (TERMS + 1));
  const mixer = 5 * FFT + 60 * BINS;
  const search = lags && ((2 * FFT + 18 * lags * DELAY_BINS) * HOP) / LAG_STEP;
  const frame = FFT + branch + (architecture.adaptiveGains ? gains : 0) + (options.linearBranch ? branch + mixer : 0);
  return {
    products: 2 * kernelSizes(architecture).weights,
    elementwise: PER_CELL * (stateSize(architecture) - 1) + 14 * STAGES,
    filter: Math.round((frame + search) / HOP),
  };
}
