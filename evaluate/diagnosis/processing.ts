import { quantile } from 'd3-array';
import { ratioDb } from '../../signal/ratios.js';
import { hann, PairSpectrum } from '../../signal/spectrum.js';

/** 32 ms. A gain is fitted over three such blocks. */
const BLOCK = 512;
/** The gain counts where the echo has this much more power than the noise. */
const ABOVE_NOISE = 30;

export interface RiddenGain {
  /** For each sample. */
  gains: Float32Array;
  /** From the lowest tenth of the gains to the highest. */
  rangeDb: number;
}

/** Fits a gain that moves, as that of an automatic gain control or a gate does, to the mic over a fixed path's echo. */
export function fitRiddenGain(echo: Float32Array, mic: Float32Array, noisePower: number): RiddenGain {
  const blocks = Math.ceil(echo.length / BLOCK) + 1;
  const [products, powers] = [0, 1].map(() => new Float64Array(blocks));
  for (let i = 0; i < echo.length; i++) {
    products[Math.round(i / BLOCK)] += echo[i] * mic[i];
    powers[Math.round(i / BLOCK)] += echo[i] * echo[i];
  }
  const around = (sums: Float64Array, block: number): number =>
    (sums[block - 1] ?? 0) + sums[block] + (sums[block + 1] ?? 0);
  const prior = BLOCK * noisePower + 1e-12;
  const gains = products.map((_, block) => (around(products, block) + prior) / (around(powers, block) + prior));
  const floor = Math.max(ABOVE_NOISE * prior, 0.01 * (quantile(powers, 0.9) ?? 0));
  const sure = gains.filter((_, block) => powers[block] > floor).map(Math.abs);
  const smooth = echo.map((_, i) => {
    const block = Math.floor(i / BLOCK);
    return gains[block] + (gains[block + 1] - gains[block]) * (i / BLOCK - block);
  });
  return { gains: smooth, rangeDb: 2 * ratioDb(quantile(sure, 0.9) ?? 1, quantile(sure, 0.1) ?? 1) };
}

/** The bounds of a faint sound, against the mean power at its frequency. */
const FAINT = [0.001, 0.02];
const BAND_BINS = [8, 128];

/**
 * The gain that faint parts of the early echo have in the mic, against that of its loud parts. A noise suppressor or a
 * gate makes it negative, and a loudspeaker, which gives way at the top, never does.
 */
export function faintGainDb(earlyEcho: Float32Array, mic: Float32Array): number {
  const pair = new PairSpectrum(BLOCK);
  const window = hann(BLOCK);
  const eachCell = (visit: (bin: number) => void): void => {
    for (let start = 0; start < mic.length; start += BLOCK) {
      pair.take(earlyEcho, start, mic, start, window);
      for (let bin = BAND_BINS[0]; bin < BAND_BINS[1]; bin++) visit(bin);
    }
  };
  const means = new Float64Array(BLOCK / 2);
  eachCell((bin) => (means[bin] += (pair.firstPower[bin] * BLOCK) / mic.length));
  const [faint, loud] = [0, 1].map(() => ({ mic: 0, echo: 1e-30 }));
  eachCell((bin) => {
    const share = pair.firstPower[bin] / means[bin];
    const sums = share > 1 ? loud : share > FAINT[0] && share < FAINT[1] ? faint : undefined;
    if (!sums) return;
    // Magnitudes, to which noise and reverberation can only add.
    sums.mic += Math.sqrt(pair.secondPower[bin]);
    sums.echo += Math.sqrt(pair.firstPower[bin]);
  });
  return faint.mic > 0 || faint.echo > 1e-30 ? 2 * ratioDb(faint.mic / faint.echo, loud.mic / loud.echo) : 0;
}
