// Passes the far end, as it arrives, through the kept path. Whatever the delay, the echo then lies somewhere in this
// scout's past, and a few milliseconds of mic are enough to say where. Both signals are tilted towards the treble,
// where one pitch period is less like the next.
import {
  add,
  addressOf,
  energyOf,
  Floats,
  floats,
  IMAGINARY,
  mul,
  mulAdd,
  mulSub,
  spectrum,
  sub,
  total,
} from '../../signal/assembly/math';
import { BINS, FRAME, HOP, TAIL } from '../../signal/constants';
import { createHistory, History, recycle } from '../filter/inputs.as';
import { addFrame, analysis, loadFrame, loadSpectrum, readSpectrum, synthesis, transform } from '../spectrum/kernel.as';
import { SCOUT_BINS, SCOUT_FIRST_BIN, SCOUT_TAPS } from './constants';

/** Samples that each ring holds: twice the longest delay. They are written twice, so that any run is contiguous. */
const RING = 1 << 16;
/** The search compares every this many samples. */
const STRIDE = 4;
/** It skips lags at which the scout's energy is further than this factor from the mic's. */
const ENERGY_RANGE: f32 = 2.5;

/** Frames of mic, far end and side, then the weights as a spectrum for each tap of each channel. */
let blocks = new StaticArray<Floats>(0);
let histories = new StaticArray<History>(0);
/** Of the mic, then of the scout. */
let rings = blocks;
let overlaps = blocks;
/** The scout's energy up to the end of each hop. */
let energies = new StaticArray<f64>(0);
let bins = floats(0);
let tilt = bins;
let end = 0;
let found = 0;
let cursor = 0;

export function createScout(channels: i32): void {
  blocks = [floats(FRAME), floats(FRAME), floats(FRAME), floats(channels * SCOUT_TAPS * 2 * BINS)];
  histories = new StaticArray<History>(channels);
  for (let channel = 0; channel < channels; channel++) histories[channel] = createHistory(SCOUT_TAPS);
  rings = [floats(2 * RING), floats(2 * RING)];
  overlaps = [floats(FRAME), floats(FRAME)];
  energies = new StaticArray<f64>(RING / HOP);
  bins = spectrum();
  tilt = floats(BINS);
  for (let k = SCOUT_FIRST_BIN; k < SCOUT_BINS; k++) tilt[k] = (min(k, min(24, 2 * (SCOUT_BINS - k))) as f32) / 24;
}

export function scoutBlock(index: i32): usize {
  return addressOf(blocks[index]);
}

function loadTilted(lane: i32): void {
  for (let at: usize = 0; at < IMAGINARY; at += 16) {
    const gain = v128.load(addressOf(tilt) + at);
    v128.store(addressOf(bins) + at, mul(gain, v128.load(addressOf(bins) + at)));
    v128.store(addressOf(bins) + at, mul(gain, v128.load(addressOf(bins) + at, IMAGINARY)), IMAGINARY);
  }
  loadSpectrum(lane, bins);
}

/** Adds a hop to ring `index`, from the lane of that number. */
function synthesize(index: i32): void {
  const overlap = overlaps[index];
  memory.copy(addressOf(overlap), addressOf(overlap, HOP), 4 * TAIL);
  memory.fill(addressOf(overlap, TAIL), 0, 4 * HOP);
  addFrame(index, synthesis, overlap);
  memory.copy(addressOf(rings[index], end), addressOf(overlap), 4 * HOP);
  memory.copy(addressOf(rings[index], RING + end), addressOf(overlap), 4 * HOP);
}

function predict(): void {
  for (let at: usize = 0; at < 4 * SCOUT_BINS; at += 16) {
    let re = f32x4.splat(0);
    let im = re;
    let w = addressOf(blocks[3]) + at;
    for (let channel = 0; channel < histories.length; channel++) {
      for (let tap = 0; tap < SCOUT_TAPS; tap++, w += 2 * IMAGINARY) {
        const x = addressOf(histories[channel][tap]) + at;
        re = add(re, mulSub(v128.load(w), v128.load(x), v128.load(w, IMAGINARY), v128.load(x, IMAGINARY)));
        im = add(im, mulAdd(v128.load(w), v128.load(x, IMAGINARY), v128.load(w, IMAGINARY), v128.load(x)));
      }
    }
    v128.store(addressOf(bins) + at, re);
    v128.store(addressOf(bins) + at, im, IMAGINARY);
  }
}

export function stepScout(): void {
  for (let lane = 0; lane <= histories.length; lane++) loadFrame(lane, blocks[lane], analysis);
  transform();
  for (let channel = 0; channel < histories.length; channel++) readSpectrum(1 + channel, recycle(histories[channel]));
  readSpectrum(0, bins);
  loadTilted(0);
  predict();
  loadTilted(1);
  transform();
  synthesize(0);
  synthesize(1);
  const before = energyAt(0);
  end = (end + HOP) & (RING - 1);
  energies[end / HOP] = before + energyOf(overlaps[1], 0, HOP);
}

function energyAt(age: i32): f64 {
  return energies[((end - age) & (RING - 1)) / HOP];
}

/** The address of the sample `age` before the end of ring `index`. */
function addressAt(index: i32, age: i32): usize {
  return addressOf(rings[index], RING + end - age);
}

/** Of the mic's last `length` samples. */
export function scoutEnergy(length: i32): f32 {
  return energyOf(rings[0], RING + end - length, RING + end);
}

/** The energy that the scout, `lag` samples ago, leaves of the mic's last `length` samples. */
export function scoutError(lag: i32, length: i32): f32 {
  const mic = addressAt(0, length);
  const scout = addressAt(1, length + lag);
  let sum = f32x4.splat(0);
  for (let at: usize = 0; at < ((4 * length) as usize); at += 16) {
    const error = sub(v128.load(mic + at), v128.load(scout + at));
    sum = add(sum, mul(error, error));
  }
  return total(sum);
}

/** The best of the lags from `first` to `first + HOP - 1`, judged on every STRIDE-th sample. */
function bestInBlock(first: i32, length: i32): i32 {
  const mic = addressAt(0, length);
  let best = first;
  let least: f32 = Infinity;
  for (let lag = first + 15; lag < first + HOP; lag += 16) {
    const scout = addressAt(1, length + lag);
    let a = f32x4.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let at: usize = 0; at < ((4 * length) as usize); at += 4 * STRIDE) {
      const sample = v128.load32_splat(mic + at);
      const ea = sub(sample, v128.load(scout + at));
      const eb = sub(sample, v128.load(scout + at, 16));
      const ec = sub(sample, v128.load(scout + at, 32));
      const ed = sub(sample, v128.load(scout + at, 48));
      a = add(a, mul(ea, ea));
      b = add(b, mul(eb, eb));
      c = add(c, mul(ec, ec));
      d = add(d, mul(ed, ed));
    }
    v128.store(addressOf(bins), a);
    v128.store(addressOf(bins), b, 16);
    v128.store(addressOf(bins), c, 32);
    v128.store(addressOf(bins), d, 48);
    for (let i = 0; i < 16; i++) {
      if (bins[i] >= least) continue;
      least = bins[i];
      best = lag - i;
    }
  }
  return best;
}

/**
 * Looks for the lag that leaves least of the mic's last `length` samples, a multiple of HOP. It goes on from where it
 * last stopped, for at most `blocks` hops' worth of lags, and returns how many it took. `foundLag` is then -1 or the best.
 */
export function searchLags(firstLag: i32, lastLag: i32, length: i32, blocks: i32): i32 {
  const heard = scoutEnergy(length) as f64;
  const first = firstLag / HOP;
  const count = lastLag / HOP + 1 - first;
  let least: f32 = Infinity;
  let taken = 0;
  found = -1;
  for (let seen = 0; seen < count && taken < blocks; seen++) {
    cursor = (cursor + 1) % count;
    const age = (first + cursor) * HOP;
    const most = energyAt(age) - energyAt(age + HOP + length);
    const fewest = energyAt(age + HOP) - energyAt(age + length);
    if (most * ENERGY_RANGE <= heard || fewest >= heard * ENERGY_RANGE) continue;
    taken++;
    const lag = bestInBlock(age, length);
    const error = scoutError(lag, length);
    if (error >= least) continue;
    least = error;
    found = lag;
  }
  return taken;
}

export function foundLag(): i32 {
  return found;
}

/** How long ago, at most `oldest`, a change from one lag to the other would have left the least error. */
export function jumpAge(before: i32, after: i32, oldest: i32): i32 {
  let saved: f64 = 0;
  let most: f64 = 0;
  let best = 0;
  for (let age = 1; age <= min(oldest, RING - max(before, after)); age++) {
    const mic = load<f32>(addressAt(0, age));
    const old = mic - load<f32>(addressAt(1, age + before));
    const fresh = mic - load<f32>(addressAt(1, age + after));
    saved += old * old - fresh * fresh;
    if (saved <= most) continue;
    most = saved;
    best = age;
  }
  return best;
}
