import { SAMPLE_RATE } from '../../signal/constants.js';
import { matchEnvelopes } from '../../signal/envelope.js';
import { biquad } from '../../signal/filters.js';
import { excerpt, fade } from '../../signal/samples.js';
import { fftOf, hann, PairSpectrum } from '../../signal/spectrum.js';
import { type CrossSpectra, estimateDrift } from './drift.js';

/** The echo of far-end sample n begins at mic sample `delaySamples + n (1 + driftPpm / 10⁶)`. */
export interface Alignment {
  delaySamples: number;
  driftPpm: number;
}

/** The coarse search runs at 4 kHz, in blocks of 2 s, for delays of about −1.2 to 2.8 s. */
const DECIMATION = 4;
const COARSE_SIZE = 16384;
const COARSE_LEAD = 2048;
const COARSE_WRAP = 3072;

const FRAME = 4096;
const BINS = FRAME / 2;
const binOf = (hz: number): number => Math.round((hz * FRAME) / SAMPLE_RATE);
/** How much more the frames must agree on a path than unrelated signals do, which score about 1. */
const MIN_AGREEMENT = 1.5;
/** A path counts as strong from this share of the highest, up to this many samples before it. */
const STRONG_PATH = 0.35;
const FIRST_PATH_REACH = 800;

function decimate(samples: Float32Array): Float32Array {
  const smooth = biquad(biquad(samples, 'lowPass', 1600), 'lowPass', 1600);
  const decimated = new Float32Array(Math.floor(samples.length / DECIMATION));
  for (let i = 0; i < decimated.length; i++) decimated[i] = smooth[i * DECIMATION];
  return decimated;
}

/** The squared envelope of the signal whose positive frequencies are in `spectrum`. */
function envelopeOf(spectrum: Float64Array): Float64Array {
  const size = spectrum.length / 2;
  const signal = new Float64Array(2 * size);
  fftOf(size).inverseTransform(signal, spectrum);
  for (let i = 0; i < size; i++) signal[i] = signal[2 * i] ** 2 + signal[2 * i + 1] ** 2;
  return signal.subarray(0, size);
}

function indexOfHighest(values: Float64Array): number {
  let best = 0;
  for (let i = 1; i < values.length; i++) if (values[i] > values[best]) best = i;
  return best;
}

const flatWindow = new Float64Array(COARSE_SIZE).fill(1);

/** Fades both ends, as whitening would turn an edge into a click that correlates with every other. */
const faded = (samples: Float32Array): Float32Array => fade(samples, 128);

/** The lag of the highest whitened correlation. Blocks are summed as powers, so that drift does not cancel them. */
function coarseDelay(farEnd: Float32Array, mic: Float32Array): number {
  const [far, heard] = [farEnd, mic].map((signal) => faded(decimate(signal)));
  const pair = new PairSpectrum(COARSE_SIZE);
  const spectrum = new Float64Array(2 * COARSE_SIZE);
  const power = new Float64Array(COARSE_SIZE);
  for (let start = 0; start < far.length; start += COARSE_SIZE / 2) {
    const block = faded(far.slice(start, start + COARSE_SIZE / 2));
    pair.take(block, 0, faded(excerpt(heard, start - COARSE_LEAD, COARSE_SIZE)), 0, flatWindow);
    for (let k = COARSE_SIZE / 32; k < 0.45 * COARSE_SIZE; k++) {
      const weight = 1 / (Math.sqrt(pair.firstPower[k] * pair.secondPower[k]) + 1e-12);
      spectrum[2 * k] = weight * pair.crossRe[k];
      spectrum[2 * k + 1] = weight * pair.crossIm[k];
    }
    const envelope = envelopeOf(spectrum);
    for (let i = 0; i < COARSE_SIZE; i++) power[i] += envelope[i] * block.length;
  }
  const index = indexOfHighest(power);
  return DECIMATION * ((index < COARSE_SIZE - COARSE_WRAP ? index : index - COARSE_SIZE) - COARSE_LEAD);
}

const frameWindow = hann(FRAME).map(Math.sqrt);

function crossSpectra(farEnd: Float32Array, mic: Float32Array, delay: number): CrossSpectra {
  const frames = Math.ceil(farEnd.length / FRAME);
  const values = new Float32Array(2 * BINS * frames);
  const powers = new Float32Array(2 * BINS * frames);
  const pair = new PairSpectrum(FRAME);
  for (let frame = 0; frame < frames; frame++) {
    pair.take(farEnd, frame * FRAME, mic, frame * FRAME + delay, frameWindow);
    for (let k = 0, at = 2 * frame; k < BINS; k++, at += 2 * frames) {
      values[at] = pair.crossRe[k];
      values[at + 1] = pair.crossIm[k];
      powers[at] = pair.firstPower[k];
      powers[at + 1] = pair.secondPower[k];
    }
  }
  const gains = new Float64Array(BINS);
  for (let k = 1; k < BINS; k++) {
    const [from, to] = [2 * k * frames, 2 * (k + 1) * frames];
    let floor = 1e-20;
    for (let at = from; at < to; at += 2) floor += (0.05 * powers[at + 1]) / frames;
    let farPower = 1e-20;
    let micPower = 1e-20;
    // Frames count less the louder the mic is, so that a near-end talker cannot outweigh the echo.
    for (let at = from; at < to; at += 2) {
      const weight = 1 / (powers[at + 1] + floor);
      farPower += weight * powers[at];
      micPower += weight * powers[at + 1];
    }
    const norm = 1 / Math.sqrt(farPower * micPower);
    for (let at = from; at < to; at++) values[at] *= norm / (powers[at | 1] + floor);
    gains[k] = Math.sqrt(micPower / farPower);
  }
  return { values, frames, frameSamples: FRAME, gains };
}

/** Sums the frames with the drift turned back to the first. `chance` is the squared sum expected of unrelated signals. */
function coherenceOf({ values, frames }: CrossSpectra, driftPpm: number): { sums: Float64Array; chance: Float64Array } {
  const sums = new Float64Array(2 * BINS);
  const chance = new Float64Array(BINS);
  for (let k = 1; k < BINS; k++) {
    const cos = Math.cos(2e-6 * Math.PI * k * driftPpm);
    const sin = Math.sin(2e-6 * Math.PI * k * driftPpm);
    let re = 0;
    let im = 0;
    for (let at = 2 * ((k + 1) * frames - 1); at >= 2 * k * frames; at -= 2) {
      const turned = re * cos - im * sin;
      im = re * sin + im * cos + values[at + 1];
      re = turned + values[at];
      chance[k] += values[at] ** 2 + values[at + 1] ** 2;
    }
    sums[2 * k] = re;
    sums[2 * k + 1] = im;
  }
  return { sums, chance };
}

/** The best of three bands, as a small loudspeaker or a narrow-band far end leaves some of them empty. */
function agreementOf(sums: Float64Array, chance: Float64Array): number {
  const bands = [
    [100, 1000],
    [1000, 3000],
    [3000, 7000],
  ].map(([low, high]) => {
    let agreed = 0;
    let expected = 1e-20;
    for (let k = binOf(low); k < binOf(high); k++) {
      agreed += sums[2 * k] ** 2 + sums[2 * k + 1] ** 2;
      expected += chance[k];
    }
    return agreed / expected;
  });
  return Math.max(...bands);
}

/** The lag of the earliest strong peak of the impulse response, which is not always the highest. */
function firstPath(sums: Float64Array, chance: Float64Array, gains: Float64Array): number {
  // The response is whitened only by wide bands: whitening bin by bin would mirror each reflection before the direct sound.
  const width = binOf(250);
  const coherent = new Float64Array(BINS + 1);
  const strength = new Float64Array(BINS + 1);
  for (let k = 0; k < BINS; k++) {
    const square = sums[2 * k] ** 2 + sums[2 * k + 1] ** 2;
    coherent[k + 1] = coherent[k] + square - chance[k];
    strength[k + 1] = strength[k] + square * gains[k] ** 2;
  }
  const spectrum = new Float64Array(2 * FRAME);
  for (let k = binOf(100); k < BINS; k++) {
    const [low, high] = [Math.max(0, k - width), Math.min(BINS, k + width)];
    const trust = Math.max(0, coherent[high] - coherent[low]) / (high - low);
    const weight = (gains[k] * trust) / Math.sqrt(Math.max(0, strength[high] - strength[low]) / (high - low) + 1e-30);
    spectrum[2 * k] = weight * sums[2 * k];
    spectrum[2 * k + 1] = weight * sums[2 * k + 1];
  }
  const envelope = envelopeOf(spectrum);
  const at = (lag: number): number => envelope[lag & (FRAME - 1)];
  const highest = ((indexOfHighest(envelope) + BINS) % FRAME) - BINS;
  const threshold = Math.max(STRONG_PATH ** 2 * at(highest), 25 * envelope.slice().sort()[FRAME / 2]);
  let lag = highest - FIRST_PATH_REACH;
  while (lag < highest && (at(lag) < threshold || at(lag + 1) > at(lag))) lag++;
  return lag;
}

function alignAround(farEnd: Float32Array, mic: Float32Array, offset: number): Alignment | undefined {
  const coarse = offset + coarseDelay(farEnd, excerpt(mic, offset, mic.length));
  const spectra = crossSpectra(farEnd, mic, coarse);
  const driftPpm = estimateDrift(spectra);
  const { sums, chance } = coherenceOf(spectra, driftPpm);
  if (!(agreementOf(sums, chance) >= MIN_AGREEMENT)) return undefined;
  return { delaySamples: coarse + firstPath(sums, chance, spectra.gains), driftPpm };
}

/** Finds the delay and the clock drift of up to a minute of audio at 16 kHz, or nothing if the mic holds no echo. */
export function findAlignment(farEnd: Float32Array, mic: Float32Array): Alignment | undefined {
  const near = alignAround(farEnd, mic, 0);
  if (near) return near;
  // Recordings that were started by hand may be seconds apart.
  const { lag } = matchEnvelopes(farEnd, mic);
  return Math.abs(lag) > SAMPLE_RATE / 2 ? alignAround(farEnd, mic, lag) : undefined;
}
