// These mirror the C headers.
import { LAG_STEP } from '../../canceller/alignment/constants.js';
import { GAIN_STEP } from '../../canceller/gains/constants.js';
import { type Architecture, weightLayout } from '../../model/network/architecture.js';
import { STAGES } from '../../model/network/stages.js';
import {
  HEADS,
  outputSize,
  type SuppressorArchitecture,
  suppressorLayout,
} from '../../model/suppressor/architecture.js';
import { BINS, HOP, SAMPLE_RATE } from '../../signal/constants.js';
import type { BuildOptions } from './profile.js';

export const LEAD = 32;
export const mainTapOf = ({ filterLength }: BuildOptions): number => (filterLength < 16 * HOP ? 2 : 3);
export const lookaheadOf = (options: BuildOptions): number => mainTapOf(options) * HOP - LEAD;
export const keptOf = ({ keptSpectra, filterLength }: BuildOptions): number =>
  Math.min(keptSpectra, filterLength / HOP);
export const lagsOf = ({ maxDelayMs }: BuildOptions): number =>
  maxDelayMs && Math.ceil((maxDelayMs * SAMPLE_RATE) / 1000 / LAG_STEP) + 2;

/** The terms of the neural branch's input whose spectra are kept, and in how many bins. */
export function termsOf({ adaptiveGains }: Architecture, options: BuildOptions): { count: number; bins: number } {
  const count = adaptiveGains ? 1 + STAGES : options.linearBranch ? 0 : 2;
  return { count, bins: options.linearBranch && !options.compact ? BINS / GAIN_STEP : 12 };
}

const weightsOf = ({ slices }: { slices: { name: string; size: number }[] }): number =>
  slices.reduce((sum, { name, size }) => sum + (name.endsWith('Kernel') ? size : 0), 0);

export function kernelSizes(architecture: Architecture): { weights: number; rows: number } {
  const rows = STAGES * (1 + 6 * architecture.grusPerNlm * architecture.cells);
  return { weights: weightsOf(weightLayout(architecture)), rows };
}

/** `products` are those of one step, in which every band goes through the shared layers. */
export function suppressorSizes(suppressor: SuppressorArchitecture): {
  weights: number;
  rows: number;
  products: number;
} {
  const { bands, bandFeatures, dense, cells, grus, local } = suppressor;
  const weights = weightsOf(suppressorLayout(suppressor));
  const rows = dense + 4 * grus * cells + 2 * local + HEADS + outputSize(suppressor);
  return { weights, rows, products: weights + (bands - 1) * local * (bandFeatures + HEADS) };
}
