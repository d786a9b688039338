import { mean, range } from 'd3-array';
import { runModel } from '../baselines/echo-model.js';
import { Nlms } from '../baselines/nlms.js';
import { WienerHammerstein } from '../baselines/wiener-hammerstein.js';
import { biquad } from '../signal/filters.js';
import { rms, scaleToRms } from '../signal/levels.js';
import { Random } from '../signal/random.js';
import { erle } from '../signal/ratios.js';
import { addTo, concatenate } from '../signal/samples.js';
import { convolve } from '../signal/spectrum.js';
import { counted } from '../support/counted.js';
import { type Context, decibels, type Outcome, scaled } from './reproduction.js';
import * as signals from './signals.js';

const STEP_SIZE = 0.5;
/** The paper states no noise, but its two cancellers end level at mild clipping, which takes some. */
const SNR_DB = 40;
const CLIP_LEVELS = [2, 2.5, 3, 3.5, 4];

/** A windowed-sinc band-pass of 11 taps, from 300 to 3400 Hz. */
const BAND_PASS = Float32Array.from(range(-5, 6), (n) => {
  const lowPass = (hz: number): number =>
    n === 0 ? (2 * hz) / signals.RATE : Math.sin((2 * Math.PI * hz * n) / signals.RATE) / (Math.PI * n);
  return (lowPass(3400) - lowPass(300)) * Math.cos((Math.PI * n) / 12) ** 2;
});

/** The mic signal of a band-pass, a clipper at `level` standard deviations of its output, and `path`. */
function cascade(random: Random, farEnd: Float32Array, level: number, path: Float32Array): Float32Array {
  const drive = convolve(farEnd, BAND_PASS);
  return signals.withWhiteNoise(random, convolve(signals.clip(drive, level * rms(drive)), path), SNR_DB);
}

/** The errors of the cascade canceller and of an NLMS filter with as many taps in all. */
function cancelBoth(
  mic: Float32Array,
  farEnd: Float32Array,
  prefilterTaps: number,
  postfilterTaps: number,
): Float32Array[] {
  const cascaded = new WienerHammerstein({
    clipping: 'hard',
    prefilterTaps,
    postfilterTaps,
    stepSize: STEP_SIZE,
    prefilterStepSize: 0.1,
    levelStepSize: 0.05,
    tapsPerSample: prefilterTaps,
  });
  return [cascaded, new Nlms(prefilterTaps + postfilterTaps, STEP_SIZE)].map((model) => runModel(model, mic, farEnd));
}

function convergedErle(mic: Float32Array, error: Float32Array): number {
  const start = Math.round(0.75 * mic.length);
  return erle(mic.subarray(start), error.subarray(start));
}

/** Section 5, figure 5. */
export function saturationSweep(context: Context): Outcome {
  const trials = scaled(context, 10);
  const results = CLIP_LEVELS.map((level, index) => {
    const runs = range(trials).map((trial) => {
      const random = new Random(context.seed, 'sweep', trial);
      const farEnd = signals.gaussianNoise(random, 20 * signals.RATE);
      // The canceller's centred pulse comes 2 samples later than the band-pass's peak; the rest is for its skirts.
      const path = concatenate([new Float32Array(11), signals.gaussianNoise(random, 21)]);
      const mic = cascade(random, farEnd, level, path);
      return cancelBoth(mic, farEnd, 15, 43).map((error) => convergedErle(mic, error));
    });
    context.onProgress((index + 1) / CLIP_LEVELS.length);
    return [0, 1].map((method) => mean(runs, (run) => run[method]) ?? Number.NaN);
  });
  const gains = results.map(([cascaded, nlms]) => cascaded - nlms);
  const mildest = gains[gains.length - 1];
  return {
    setup: [
      `White noise through an 11-tap band-pass, a clipper and 21 random taps; ${counted(trials, 'trial')} at each level. The ` +
        `canceller has 15 + 43 taps, NLMS 58. The paper gives no step sizes and no noise: we take ${STEP_SIZE} for ` +
        `both filters and ${SNR_DB} dB SNR, and use the exact gradient where the paper truncates it.`,
    ],
    findings: [
      {
        claim: 'With clipping at 2 standard deviations, the cascade beats NLMS',
        paper: 'by over 6 dB',
        ours: `by ${decibels(gains[0])}`,
        criterion: 'by over 6 dB',
        reproduced: gains[0] > 6,
      },
      {
        claim: 'Its advantage grows with the clipping',
        paper: 'figure 5',
        ours: `${gains
          .toReversed()
          .map((gain) => gain.toFixed(1))
          .join(', ')} dB`,
        criterion: 'rising from 4 to 2 standard deviations',
        reproduced: gains.every((gain, i) => i === 0 || gain < gains[i - 1]),
      },
      {
        claim: 'With almost no clipping, it is about as good as NLMS',
        paper: 'marginally worse',
        ours: `${decibels(Math.abs(mildest))} ${mildest < 0 ? 'worse' : 'better'}`,
        criterion: 'within 2 dB, at 4 standard deviations',
        reproduced: Math.abs(mildest) <= 2,
      },
    ],
    charts: [
      {
        title: 'Converged ERLE against clipping (figure 5)',
        xLabel: 'Clipping level (standard deviations)',
        yLabel: 'ERLE (dB)',
        dots: true,
        series: ['Wiener-Hammerstein', 'NLMS'].map((name, method) => ({
          name,
          points: CLIP_LEVELS.map((level, i) => [level, results[i][method]]),
        })),
      },
    ],
  };
}

/** A quarter of a second of pulses through three formants, at a random pitch and level. */
function vowel(random: Random): Float32Array {
  const period = Math.round(signals.RATE / random.uniform(90, 250));
  const pulses = Float32Array.from({ length: signals.RATE / 4 }, (_, n) => Number(n % period === 0) - 1 / period);
  const sound = new Float32Array(pulses.length);
  for (const [low, high] of [
    [300, 800],
    [900, 2200],
    [2400, 3200],
  ]) {
    addTo(sound, biquad(pulses, 'lowPass', random.uniform(low, high), 8, signals.RATE), 300 / low);
  }
  return scaleToRms(sound, random.uniform(0.5, 1));
}

/** Section 6, with a simulated amplifier. */
export function loudVowels(context: Context): Outcome {
  const level = 1.2;
  const random = new Random(context.seed, 'vowels');
  const farEnd = concatenate(range(scaled(context, 240, 40)).map(() => vowel(random)));
  const mic = cascade(random, farEnd, level, concatenate([new Float32Array(12), signals.room(random, 180)]));
  const errors = cancelBoth(mic, farEnd, 30, 200);
  const [cascaded, nlms] = errors.map((error) => convergedErle(mic, error));
  const energies = (signal: Float32Array): number[] => signals.blockEnergies(signal, signals.RATE);
  return {
    setup: [
      `In place of the paper's recorded PC loudspeaker: synthetic vowels, clipped at ${level} standard deviations, in ` +
        'a room of 180 taps. The canceller has 30 + 200 taps, NLMS 230. A simulation fits the model exactly, which no ' +
        'real loudspeaker does.',
    ],
    findings: [
      {
        claim: 'On loud vowels, the cascade beats NLMS',
        paper: '19.5 against 11.1 dB',
        ours: `${cascaded.toFixed(1)} against ${decibels(nlms)}`,
        criterion: "by at least half of the paper's 8.4 dB",
        reproduced: cascaded - nlms >= 4.2,
      },
    ],
    charts: [
      {
        title: 'ERLE on loud vowels (section 6)',
        xLabel: 'Time (s)',
        yLabel: 'ERLE (dB)',
        series: ['Wiener-Hammerstein', 'NLMS'].map((name, method) => ({
          name,
          points: signals.ratioCurve(energies(mic), energies(errors[method]), signals.RATE),
        })),
      },
    ],
  };
}
