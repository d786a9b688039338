import { greatest, median } from 'd3-array';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { rms } from '../../signal/levels.js';
import { stretch } from '../../signal/resample.js';
import { excerpt, fade } from '../../signal/samples.js';
import { fftOf, PairSpectrum } from '../../signal/spectrum.js';

const BLOCK = SAMPLE_RATE / 2;
const HOP = BLOCK / 2;
/** Transforms that reach 256 ms either way, and then 1.8 s. */
const SIZES = [16384, 65536];
const BAND_HZ = [200, 4000];
/** How far a correlation's peak must stand above the rest of it. */
const MIN_PEAK = 9;
/** A greater change between two blocks is a jump; a smaller one is a slide. */
const JUMP_SAMPLES = 0.8;
const SCATTER_SAMPLES = 0.2;

/** At sample `at` of the expected echo, the mic has it `lag` samples later. */
export interface Knot {
  at: number;
  lag: number;
}

const isJump = (from: Knot, to: Knot): boolean => Math.abs(to.lag - from.lag) > JUMP_SAMPLES;

/** The peak of the whitened correlation of a block of the echo with the mic around it. */
function lagAt(pair: PairSpectrum, block: Float32Array, mic: Float32Array, start: number): number | undefined {
  const { size } = pair;
  const reach = (size - BLOCK) / 2;
  pair.take(block, 0, fade(excerpt(mic, start - reach, size), 128), 0, new Float64Array(size).fill(1));
  const [spectrum, correlation] = [0, 1].map(() => new Float64Array(2 * size));
  for (let k = Math.round((BAND_HZ[0] * size) / SAMPLE_RATE); k < (BAND_HZ[1] * size) / SAMPLE_RATE; k++) {
    const weight = 1 / (Math.sqrt(pair.firstPower[k] * pair.secondPower[k]) + 1e-20);
    spectrum[2 * k] = weight * pair.crossRe[k];
    spectrum[2 * k + 1] = weight * pair.crossIm[k];
  }
  fftOf(size).inverseTransform(correlation, spectrum);
  let [best, power] = [1, 0];
  for (let i = 1; i < 2 * reach; i++) {
    power += correlation[2 * i] ** 2 / (2 * reach);
    if (correlation[2 * i] > correlation[2 * best]) best = i;
  }
  const [before, top, after] = [-1, 0, 1].map((step) => correlation[2 * (best + step)]);
  return top > MIN_PEAK * Math.sqrt(power)
    ? best - reach + (after - before) / (2 * (2 * top - before - after))
    : undefined;
}

/** Between two jumps, lags that only scatter become their median, as even a tenth of a sample leaves echo. */
function levelled(knots: Knot[]): Knot[] {
  const runs: Knot[][] = [];
  for (const [index, knot] of knots.entries()) {
    if (index === 0 || isJump(knots[index - 1], knot)) runs.push([]);
    runs[runs.length - 1].push(knot);
  }
  const usualOf = (run: Knot[] = []): number => median(run, ({ lag }) => lag) ?? 0;
  const base = usualOf(greatest(runs, (run) => run.length));
  return runs.flatMap((run) => {
    const usual = usualOf(run);
    // Buffers slip by whole samples.
    const whole = base + Math.round(usual - base);
    const level = Math.abs(whole - usual) < SCATTER_SAMPLES ? whole : usual;
    const scatter = median(run, ({ lag }) => Math.abs(lag - usual)) ?? 0;
    return scatter < SCATTER_SAMPLES ? run.map(({ at }) => ({ at, lag: level })) : run;
  });
}

/** How late the mic is against the echo of a fixed path, four times a second where there is enough of it. */
export function trackLag(echo: Float32Array, mic: Float32Array): Knot[] {
  const pairs = SIZES.map((size) => new PairSpectrum(size));
  const enough = 0.1 * rms(echo);
  const knots: Knot[] = [];
  for (let start = 0; start + BLOCK <= echo.length; start += HOP) {
    const block = fade(excerpt(echo, start, BLOCK), HOP / 2);
    if (!(rms(block) > enough)) continue;
    const lag =
      lagAt(pairs[0], block, mic, start) ?? (start % BLOCK === 0 ? lagAt(pairs[1], block, mic, start) : undefined);
    if (lag !== undefined) knots.push({ at: start + HOP, lag });
  }
  // A knot away from both its neighbours is a mistake.
  const sure = knots.map(({ at, lag }, index) => {
    const usual = median([knots[index - 1]?.lag ?? lag, lag, knots[index + 1]?.lag ?? lag]) ?? lag;
    return { at, lag: Math.abs(lag - usual) > JUMP_SAMPLES ? usual : lag };
  });
  return levelled(sure);
}

export const countJumps = (knots: Knot[]): number =>
  knots.filter((knot, index) => index > 0 && isJump(knots[index - 1], knot)).length;

/** The mic with its lags taken out. A jump is put where the two sides of it match the echo best. */
export function retime(mic: Float32Array, echo: Float32Array, knots: Knot[]): Float32Array {
  const steady = new Float32Array(mic.length);
  const ends = [{ ...knots[0], at: 0 }, ...knots, { ...knots[knots.length - 1], at: mic.length }];
  for (let index = 1; index < ends.length; index++) {
    const [from, to] = [ends[index - 1], ends[index]];
    if (!isJump(from, to)) {
      const length = to.at - from.at;
      steady.set(stretch(mic, from.at + from.lag, 1 + (to.lag - from.lag) / length, length), from.at);
      continue;
    }
    // A block takes the lag of its louder half, so the jump may lie a little outside the two knots.
    const [start, end] = [Math.max(0, from.at - HOP), Math.min(mic.length, to.at + HOP)];
    const [early, late] = [from, to].map(({ lag }) => stretch(mic, start + lag, 1, end - start));
    let [cut, least, cost] = [0, 0, 0];
    for (let i = 0; i < early.length; i++) {
      cost += (early[i] - echo[start + i]) ** 2 - (late[i] - echo[start + i]) ** 2;
      if (cost < least) [cut, least] = [i + 1, cost];
    }
    late.set(early.subarray(0, cut));
    steady.set(late, start);
    if (ends[index + 1]?.at <= end && !isJump(to, ends[index + 1])) index++;
  }
  return steady;
}
