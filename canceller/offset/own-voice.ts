import { hann, PairSpectrum } from '../../signal/spectrum.js';

/** Frames of 16 ms, in 8 bands of 500 Hz from 190 Hz. */
const FRAME = 256;
const FIRST_BIN = 3;
const BAND_BINS = 8;
const BINS = 8 * BAND_BINS;
/** A band lacks what the other signal predicts of it if it has under this share of that power. */
const LACKING = 0.1;
/** Real echoes lack less than this share of their far end, unless their path jumps. */
const MAX_ECHO_LACK = 0.045;
/** No loudspeaker and room leave the typical bin more coherent than this in so short a frame. */
const MAX_ECHO_COHERENCE = 0.99;

const sumOf = (frames: Float64Array[], k: number): number => frames.reduce((sum, powers) => sum + powers[k], 0);

/** The share of what `source` predicts of `copy`, through a fixed gain for each bin, that `copy` turns out to lack. */
function lackingShare(source: Float64Array[], copy: Float64Array[], crossPower: Float64Array): number {
  const gains = crossPower.map((cross, k) => cross / (sumOf(source, k) ** 2 + 1e-30));
  let [predicted, lacking] = [1e-30, 0];
  for (const [frame, powers] of source.entries()) {
    for (let first = 0; first < BINS; first += BAND_BINS) {
      let [expected, found] = [0, 0];
      for (let k = first; k < first + BAND_BINS; k++) {
        expected += gains[k] * powers[k];
        found += copy[frame][k];
      }
      // Amplitudes, so that a few loud syllables do not decide.
      predicted += Math.sqrt(expected);
      if (found < LACKING * expected) lacking += Math.sqrt(expected);
    }
  }
  return lacking / predicted;
}

/**
 * Whether two aligned signals share a sound because the far end carries the mic's talker, and not because the mic holds
 * an echo. A copy has all of its original and more: the mic adds a room to the far end, and a far end that returns the
 * talker adds the other side's voice. Where the delay suits a round trip, doubt counts for the talker, who would be
 * cancelled by a mistake.
 */
export function isOwnVoice(farEnd: Float32Array, mic: Float32Array, suitsRoundTrip: boolean): boolean {
  const [pair, window] = [new PairSpectrum(FRAME), hann(FRAME)];
  const [far, heard]: Float64Array[][] = [[], []];
  const [re, im] = [new Float64Array(BINS), new Float64Array(BINS)];
  for (let start = 0; start + FRAME <= mic.length; start += FRAME) {
    pair.take(farEnd, start, mic, start, window);
    far.push(pair.firstPower.slice(FIRST_BIN, FIRST_BIN + BINS));
    heard.push(pair.secondPower.slice(FIRST_BIN, FIRST_BIN + BINS));
    for (let k = 0; k < BINS; k++) {
      re[k] += pair.crossRe[FIRST_BIN + k];
      im[k] += pair.crossIm[FIRST_BIN + k];
    }
  }
  const crossPower = re.map((value, k) => value ** 2 + im[k] ** 2);
  const micLacks = lackingShare(far, heard, crossPower);
  if (!suitsRoundTrip) return micLacks > Math.max(MAX_ECHO_LACK, lackingShare(heard, far, crossPower));
  const coherence = crossPower.map((cross, k) => cross / (sumOf(far, k) * sumOf(heard, k) + 1e-30)).sort();
  return micLacks > MAX_ECHO_LACK || coherence[BINS / 2] > MAX_ECHO_COHERENCE;
}
