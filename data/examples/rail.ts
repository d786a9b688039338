import { z } from 'zod';
import { FRAME } from '../../signal/constants.js';

/** The amplitudes at which a mic limits, above and below zero. A side that is never reached has none. */
export const railsSchema = z.object({ upper: z.number().optional(), lower: z.number().optional() });
export type Rails = z.infer<typeof railsSchema>;

/** No converter's rail ends up lower than this, whatever gain follows it. */
const MIN_RAIL = 0.05;
const STEPS = 200;
/** Resampling lets peaks overshoot a rail, so it is sought from this share of the highest sample up. */
const LOWEST_STEP = 0.65 * STEPS;
/** A flat top fills one step, a soft one a few, and the ripples of a smeared one several. */
const PILE_WIDTHS = [1, 4, 12];
/** How much denser a pile must be than the samples under it, and by how many standard deviations. */
const MIN_PILE = 1.3;
const MIN_DEVIATIONS = 4;
/** So many samples agree with the highest to a ten-thousandth only on a flat top. */
const FLAT_SAMPLES = 4;
/** A soft limit already bends at this share of its rail. */
const RAILED_FROM = 0.85;
/** Resampling spreads a railed sample's error over this many neighbours. */
const SPREAD_SAMPLES = 2;

/** Sound has ever fewer samples towards its peak. Those that a limit holds back pile up there instead. */
function railOf(mic: Float32Array, sign: number): number | undefined {
  let top = 0;
  for (let i = 0; i < mic.length; i++) if (sign * mic[i] > top) top = sign * mic[i];
  if (top < MIN_RAIL) return undefined;
  const below = new Float64Array(STEPS + 1);
  let flat = 0;
  for (let i = 0; i < mic.length; i++) {
    const share = (sign * mic[i]) / top;
    if (share > 0.4) below[Math.ceil(STEPS * share)]++;
    if (share > 0.9999) flat++;
  }
  for (let step = 1; step <= STEPS; step++) below[step] += below[step - 1];
  let best: { excess: number; rail?: number } = {
    excess: MIN_DEVIATIONS,
    rail: flat >= FLAT_SAMPLES ? top : undefined,
  };
  for (const width of PILE_WIDTHS) {
    for (let end = LOWEST_STEP + width; end <= STEPS; end++) {
      const pile = below[end] - below[end - width];
      const [from, to] = [0.78, 0.95].map((share) => Math.round(share * (end - width)));
      const expected = (width * (below[to] - below[from] + 1)) / (to - from);
      const excess = (pile - MIN_PILE * expected) / Math.sqrt(pile + 1);
      // Little passes a rail.
      const beyond = below[STEPS] - below[Math.min(STEPS, end + 12)];
      if (excess > best.excess && beyond < pile / 2) best = { excess, rail: (top * (end - (width >> 1))) / STEPS };
    }
  }
  return best.rail;
}

/** Where a recording's mic overloads, if it does: at full scale or under it, hard, soft, or smeared by resampling. */
export function findRails(mic: Float32Array): Rails | undefined {
  const [upper, lower] = [1, -1].map((sign) => railOf(mic, sign));
  return upper === undefined && lower === undefined ? undefined : { upper, lower };
}

/** 1 for each sample that the rails may have changed. */
export function railedSamples(mic: Float32Array, { upper, lower }: Rails): Uint8Array {
  // A side with too few peaks to show its rail most likely has the same one.
  const [high, low] = [upper ?? lower, lower ?? upper].map((rail = Infinity) => RAILED_FROM * rail);
  const railed = new Uint8Array(mic.length);
  for (let i = 0; i < mic.length; i++) {
    if (mic[i] > high || mic[i] < -low) railed.fill(1, Math.max(0, i - SPREAD_SAMPLES), i + SPREAD_SAMPLES + 1);
  }
  return railed;
}

/** The first and the last railed sample of each stretch of 16 ms that has any. */
export function railedPlaces(railed: Uint8Array = new Uint8Array(0)): Float32Array {
  const places: number[] = [];
  for (let first = railed.indexOf(1); first >= 0; first = railed.indexOf(1, first + FRAME)) {
    places.push(first, railed.lastIndexOf(1, first + FRAME - 1));
  }
  return Float32Array.from(places);
}
