import { least, quantile, range } from 'd3-array';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { energy } from '../../signal/levels.js';
import { ratioDb } from '../../signal/ratios.js';
import { concatenate } from '../../signal/samples.js';
import { hann, PairSpectrum } from '../../signal/spectrum.js';

const BLOCK = 1024;
/** The share of a recording that is taken for its pauses. */
const QUIET_SHARE = 0.08;
const LEVEL_BLOCK = SAMPLE_RATE / 4;
export const SPECTRUM_FRAME = 256;

export const powerOf = (signal: Float32Array): number => energy(signal) / Math.max(1, signal.length);

const blocksOf = (signal: Float32Array, size: number): Float32Array[] =>
  range(Math.floor(signal.length / size)).map((block) => signal.subarray(block * size, (block + 1) * size));

/** The noise alone: the blocks with the least echo, each from the candidate that holds least there. */
export function noiseOf(echo: Float32Array, candidates: Float32Array[]): Float32Array {
  const [echoes, ...others] = [echo, ...candidates].map((signal) => blocksOf(signal, BLOCK));
  // The room still rings with the two blocks before.
  const levels = echoes
    .map(energy)
    .map((level, block, all) => level + 0.3 * (all[block - 1] ?? Infinity) + 0.1 * (all[block - 2] ?? Infinity));
  const most = quantile(levels, QUIET_SHARE) ?? 0;
  const quiet = range(levels.length).filter((block) => levels[block] <= most);
  return concatenate(quiet.map((block) => (least(others, (blocks) => energy(blocks[block])) ?? others[0])[block]));
}

/** The mean power in each bin. They add up to the signal's. */
export function spectrumOf(signal: Float32Array): Float64Array {
  const pair = new PairSpectrum(SPECTRUM_FRAME);
  const window = hann(SPECTRUM_FRAME);
  const sums = new Float64Array(SPECTRUM_FRAME / 2);
  for (let start = 0; start + 2 * SPECTRUM_FRAME <= signal.length; start += 2 * SPECTRUM_FRAME) {
    pair.take(signal, start, signal, start + SPECTRUM_FRAME, window);
    for (let bin = 0; bin < sums.length; bin++) sums[bin] += pair.firstPower[bin] + pair.secondPower[bin];
  }
  const total = sums.reduce((sum, power) => sum + power, 1e-30);
  const power = powerOf(signal);
  return sums.map((sum) => (sum * power) / total);
}

export interface LevelSample {
  farDb: number;
  echo: number;
  residue: number;
}

/** The far end's level, and the power of the mic and of the canceller's output, for each quarter of a second. */
export function levelSamples(farEnd: Float32Array, mic: Float32Array, output: Float32Array): LevelSample[] {
  const [fars, mics, outputs] = [farEnd, mic, output].map((signal) => blocksOf(signal, LEVEL_BLOCK).map(powerOf));
  return fars.map((far, block) => ({ farDb: ratioDb(far, 1), echo: mics[block], residue: outputs[block] }));
}
