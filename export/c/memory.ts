// Counts what the C structures hold, so that a build can be fitted to a chip without an ARM compiler.
import * as tuning from '../../canceller/tuning.js';
import { TANH_TABLE } from '../../model/integer/format.js';
import { type Architecture, stateSize } from '../../model/network/architecture.js';
import { STAGES } from '../../model/network/stages.js';
import {
  inputSize,
  outputSize,
  type SuppressorArchitecture,
  suppressorStateSize,
} from '../../model/suppressor/architecture.js';
import { BINS, FRAME, HOP, TAIL } from '../../signal/constants.js';
import type { BuildOptions } from './profile.js';
import { keptOf, kernelSizes, lagsOf, lookaheadOf, suppressorSizes, termsOf } from './sizes.js';

/** In bytes, on a 32-bit ARM. */
export interface Memory {
  /** Weights and tables. */
  constants: number;
  /** State and buffers, for one stream. */
  state: number;
  stack: number;
}
export const totalBytes = ({ constants, state, stack }: Memory): number => constants + state + stack;

const WORD = 4;
const valueBytes = ({ compact }: BuildOptions): number => (compact ? 2 : 4);

function constantBytes(architecture: Architecture, { maxDelayMs, suppressor }: BuildOptions): number {
  const { cells, grusPerNlm } = architecture;
  const { weights, rows } = kernelSizes(architecture);
  const network = weights + rows + STAGES * (grusPerNlm * (8 * cells + 32) + 28) + 2 * TANH_TABLE.length;
  const spectrum = WORD * ((maxDelayMs ? 2 : 1) * BINS + 2 * 42) + 32;
  if (!suppressor) return network + spectrum + 32;
  const sizes = suppressorSizes(suppressor);
  return network + spectrum + sizes.weights + WORD * sizes.rows + 52 * suppressor.grus + 84 + 256 + 56;
}

/** All that a new delay makes the canceller forget. */
function pathBytes(architecture: Architecture, options: BuildOptions): number {
  const value = valueBytes(options);
  const taps = options.filterLength / HOP;
  const kept = keptOf(options);
  const input = value * ((kept === taps ? HOP : taps * HOP) + TAIL) + (kept && 2 * value * kept * BINS + WORD);
  const overloadAndVolume = WORD * (4 * tuning.CURVE_NODES + 4 + 9);
  const filter = input + value * (3 * taps + 5) * BINS + WORD * (taps + 3) + overloadAndVolume;
  const { count, bins } = termsOf(architecture, options);
  const windows = count - Number(options.linearBranch);
  const terms = count && value * (windows * TAIL + 2 * taps * count * bins) + WORD * count * (count + 3);
  const mixer = WORD * (2 * tuning.MIX_BANDS + 3) + (4 * value * BINS) / tuning.LEAK_STEP;
  const trial = 2 * value * (3 * taps + 1) * bins + 3 * WORD;
  return filter + terms + (options.linearBranch ? filter + mixer : trial);
}

const suppressorBytes = (suppressor: SuppressorArchitecture): number =>
  WORD * (suppressor.bands * (suppressor.bandFeatures > 7 ? 13 : 10) + 11) + suppressorStateSize(suppressor);

function stateBytes(architecture: Architecture, options: BuildOptions): number {
  const value = valueBytes(options);
  const lags = lagsOf(options);
  const delay =
    lags &&
    lags * (4 * value * tuning.DELAY_BANDS + 3 * WORD + 2 * tuning.LAG_STEP) +
      8 * tuning.DELAY_BANDS +
      2 * FRAME +
      7 * WORD;
  const audio = value * (FRAME + TAIL) + 10 * WORD + 2 * lookaheadOf(options);
  const network = WORD + 2 * (stateSize(architecture) + 1);
  const suppressor = options.suppressor ? suppressorBytes(options.suppressor) : 0;
  return pathBytes(architecture, options) + delay + audio + network + suppressor;
}

/** The deepest of the filter's, the network's and the suppressor's calls, as GCC builds them. */
function stackBytes(architecture: Architecture, options: BuildOptions): number {
  const { suppressor, linearBranch } = options;
  const work = valueBytes(options) * (6 * BINS + 3 * termsOf(architecture, options).bins) + WORD * BINS;
  // In 32 bits, the ripple's spectrum reaches a little deeper than a transform does.
  const deepest = WORD * FRAME + (options.compact ? 0 : 64);
  const filter = work + deepest + (linearBranch ? 3 * valueBytes(options) * BINS + 50 : 0) + 830;
  const hasTerms = termsOf(architecture, options).count > 0;
  const network = hasTerms ? 2 * valueBytes(options) * FRAME + 3080 : 3000 + 24 * architecture.cells;
  const layers = suppressor
    ? inputSize(suppressor) + outputSize(suppressor) + 2 * suppressor.dense + 6 * suppressor.cells
    : 0;
  return Math.max(filter, network, work + layers + 20 * (suppressor?.bands ?? 0) + 500);
}

/** The state is exact; the constants and the stack have a little to spare. */
export const countMemory = (architecture: Architecture, options: BuildOptions): Memory => ({
  constants: constantBytes(architecture, options),
  state: stateBytes(architecture, options),
  stack: stackBytes(architecture, options),
});
