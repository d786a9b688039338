import { extent } from 'd3-array';
import type { Alignment } from '../../data/examples/alignment.js';
import { fitPath, type PathFit } from '../../data/examples/path-fit.js';
import { findRails, type Rails, railedSamples } from '../../data/examples/rail.js';
import { highPass } from '../../signal/filters.js';
import { energy, peak } from '../../signal/levels.js';
import { difference } from '../../signal/ratios.js';
import { stretch } from '../../signal/resample.js';
import { excerpt } from '../../signal/samples.js';
import { convolve } from '../../signal/spectrum.js';
import { type Knot, retime, trackLag } from './timing.js';

/** How long after the far end the first path comes, once they are aligned. */
export const LEAD = 192;
/** Lags within this many samples of each other are steady. */
const STEADY_SAMPLES = 0.4;
const PEAK_TAPS = 40;
/** Retiming must leave no more than this share of the residue, or the lags were not real. */
const RETIMED_SHARE = 0.7;
/** A mild overload leaves no pile of samples, but this share of the residue lies at the mic's few peaks. */
const PEAK_RESIDUE_SHARE = 0.4;

/** A piece on one steady clock, with its best fixed path. */
export interface Steady extends PathFit {
  alignment: Alignment;
  farEnd: Float32Array;
  mic: Float32Array;
  /** The lags that were taken out, or that were too small to matter. */
  knots: Knot[];
  retimed: boolean;
  rails?: Rails;
  railed?: Uint8Array;
}

const left = ({ mic, echo }: { mic: Float32Array; echo: Float32Array }): number =>
  energy(highPass(difference(mic, echo)));

function strongestPeak(path: Float32Array): Float32Array {
  const highest = peak(path);
  const at = path.findIndex((tap) => Math.abs(tap) === highest);
  return path.slice(0, at + PEAK_TAPS).fill(0, 0, Math.max(0, at - PEAK_TAPS));
}

function railsFromResidue(mic: Float32Array, echo: Float32Array): Rails | undefined {
  const rails = { upper: peak(mic) };
  const railed = railedSamples(mic, rails);
  const residue = highPass(difference(mic, echo));
  const cutOff = residue.filter((_, i) => railed[i] && Math.abs(echo[i]) > Math.abs(mic[i]));
  return energy(cutOff) > PEAK_RESIDUE_SHARE * energy(residue) ? rails : undefined;
}

function steadiedAt(played: Float32Array, heard: Float32Array, alignment: Alignment): Steady {
  const { delaySamples, driftPpm } = alignment;
  const shift = delaySamples - LEAD;
  const step = 1 + driftPpm * 1e-6;
  const first = Math.max(0, -shift);
  const length = Math.min(played.length, Math.floor((heard.length - shift) / step)) - first;
  const farEnd = excerpt(played, first, length);
  const aligned = stretch(heard, shift + first * step, step, length);
  const fitted = (mic: Float32Array, rails?: Rails): Omit<Steady, 'knots' | 'retimed'> => {
    const railed = rails && railedSamples(mic, rails);
    return { alignment, farEnd, mic, rails, railed, ...fitPath(farEnd, mic, railed) };
  };

  const fixed = fitted(aligned, findRails(heard));
  // A path fitted across jumps is a blend of shifted copies, so the first lags are those of its strongest peak alone.
  const direct = convolve(farEnd, strongestPeak(fixed.path));
  let steady: Steady = { ...fixed, knots: trackLag(direct, aligned), retimed: false };
  const [least = 0, most = 0] = extent(steady.knots, ({ lag }) => lag);
  if (most - least > STEADY_SAMPLES) {
    const once = fitted(retime(aligned, direct, steady.knots), fixed.rails);
    const knots = left(once) < RETIMED_SHARE * left(fixed) ? trackLag(once.echo, aligned) : [];
    if (knots.length > 0) steady = { ...fitted(retime(aligned, once.echo, knots), fixed.rails), knots, retimed: true };
  }
  const rails = steady.rails ? undefined : railsFromResidue(steady.mic, steady.echo);
  return rails ? { ...steady, ...fitted(steady.mic, rails) } : steady;
}

/** Takes the delay, the drift and any jumps out of a piece, and fits its path without the samples that overloaded. */
export function steadied(played: Float32Array, heard: Float32Array, alignment: Alignment): Steady {
  const steady = steadiedAt(played, heard, alignment);
  if (!steady.retimed || alignment.driftPpm === 0) return steady;
  // Small slips that all go one way pass for drift.
  const slipping = steadiedAt(played, heard, { ...alignment, driftPpm: 0 });
  return left(slipping) < left(steady) ? slipping : steady;
}
