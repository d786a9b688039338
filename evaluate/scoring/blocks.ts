import { mean, range } from 'd3-array';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { energy } from '../../signal/levels.js';

/** Samples of a clip's scored half. */
export type Block = [start: number, end: number];

const MIN_SAMPLES = 3 * SAMPLE_RATE;
const MIN_BLOCKS = 4;
/** A longer recording gets longer blocks, not more: the longer they are, the less each follows from the last. */
const MAX_BLOCKS = 12;
/** A block with less than this share of the mean energy is a pause in the echo. */
const PAUSE_SHARE = 0.01;

/** The shortest recording that has blocks. */
export const LONG_CLIP_SECONDS = (2 * MIN_BLOCKS * MIN_SAMPLES) / SAMPLE_RATE;

/** Cuts the scored half of a long clip's echo into equal blocks, and leaves out the pauses. A short clip has none. */
export function cutBlocks(echo: Float32Array): Block[] {
  const count = Math.min(MAX_BLOCKS, Math.floor(echo.length / MIN_SAMPLES));
  const edge = (i: number): number => Math.floor((i * echo.length) / count);
  const blocks = range(count).map((i): Block => [edge(i), edge(i + 1)]);
  const energies = blocks.map((block) => energy(echo.subarray(...block)));
  const echoing = blocks.filter((_, i) => energies[i] > PAUSE_SHARE * (mean(energies) ?? 0));
  return echoing.length >= MIN_BLOCKS ? echoing : [];
}

export const scoreBlocks = (
  blocks: Block[],
  score: (reference: Float32Array, output: Float32Array) => number,
  reference: Float32Array,
  output: Float32Array,
): number[] => blocks.map((block) => score(reference.subarray(...block), output.subarray(...block)));
