import { DELAY_BANDS, LAG_STEP } from '../../canceller/alignment/constants.js';
import { type Architecture, stateSize } from '../../model/network/architecture.js';
import { STAGES } from '../../model/network/stages.js';
import { HOPS_PER_FRAME } from '../../model/suppressor/architecture.js';
import { BINS, FRAME, HOP } from '../../signal/constants.js';
import type { BuildOptions } from './profile.js';
import { keptOf, kernelSizes, lagsOf, mainTapOf, suppressorSizes, termsOf } from './sizes.js';

/** For one sample. A multiply-add is two. Loads, stores and the conversions of compact storage are not counted. */
export interface Operations {
  /** The networks' matrix products. */
  products: number;
  /** Their rescaling, gates and PLUs. */
  elementwise: number;
  /** The filter, the delay search and the suppressor's features, in floating point. */
  filter: number;
}
export const totalOperations = ({ products, elementwise, filter }: Operations): number =>
  products + elementwise + filter;

/** Two for each rescaled row and one for each bias, five for each of three lookups, and eleven to combine them. */
const PER_CELL = 12 + 4 + 15 + 11;
/** 32 butterflies of 34 in each of three passes, and the window with the first pass. */
const FFT = 3 * 32 * 34 + 6 * BINS;

export function countOperations(architecture: Architecture, options: BuildOptions): Operations {
  const { linearBranch, suppressor } = options;
  const taps = options.filterLength / HOP;
  const kept = keptOf(options);
  const lags = lagsOf(options);
  const { count, bins } = termsOf(architecture, options);
  // The overload model takes two transforms while the mic is loud.
  const branch = (2 + Math.min(kept, 1) + 2 * (taps - kept)) * FFT + BINS * (50 * taps + 90) + 10 * FRAME;
  const gains = count * FFT + (architecture.adaptiveGains ? bins * count * (8 * taps + 20) : 0);
  const second = linearBranch
    ? branch + 2 * FFT * (Number(kept === 0) + Number(kept <= mainTapOf(options))) + 60 * BINS
    : bins * taps * (100 + 8 * count);
  const search = lags && ((2 * FFT + 18 * lags * DELAY_BANDS) * HOP) / LAG_STEP;
  const features = suppressor ? 25 * BINS + 100 * suppressor.bands : 0;
  const perStep = (operations: number): number => Math.round(operations / (HOPS_PER_FRAME * HOP));
  const { products = 0, rows = 0 } = suppressor ? suppressorSizes(suppressor) : {};
  return {
    products: 2 * kernelSizes(architecture).weights + perStep(2 * products),
    elementwise: PER_CELL * (stateSize(architecture) - 1) + 14 * STAGES + perStep(10 * rows),
    filter: Math.round((2 * FFT + 25 * BINS + branch + gains + second + search + features) / HOP),
  };
}
