import { ratioDb } from '../../signal/ratios.js';
import { hann, PairSpectrum } from '../../signal/spectrum.js';

/** Half a second: long beside an echo path. */
const FRAME = 8192;
/** The path is identified only where the far end is within this much of its mean level. */
const EXCITED_RANGE_DB = 30;

/** ‖h‖² of the linear path from `input` to `output`, over the frequencies that the input excites. */
function pathEnergy(input: Float32Array, output: Float32Array): number {
  const [spectrum, window] = [new PairSpectrum(FRAME), hann(FRAME)];
  const [power, re, im] = [0, 1, 2].map(() => new Float64Array(FRAME / 2));
  for (let start = 0; start + FRAME <= output.length; start += FRAME / 4) {
    spectrum.take(input, start, output, start, window);
    for (let k = 0; k < power.length; k++) {
      power[k] += spectrum.firstPower[k];
      re[k] += spectrum.crossRe[k];
      im[k] += spectrum.crossIm[k];
    }
  }
  const threshold = (power.reduce((a, b) => a + b) / power.length) * 10 ** (-EXCITED_RANGE_DB / 10);
  return power.reduce((sum, bin, k) => (bin > threshold ? sum + (re[k] ** 2 + im[k] ** 2) / bin ** 2 : sum), 0);
}

/**
 * Normalized misalignment ‖h − ĥ‖² / ‖h‖² in dB, for any system, since it is identified from signals: h is the linear
 * path from the aligned far end to the true echo, and h − ĥ the one to the residual echo, both by Welch's method.
 * There is none for under a second of signal.
 */
export function misalignment(farEnd: Float32Array, echo: Float32Array, residual: Float32Array): number | undefined {
  const path = echo.length < 2 * FRAME ? 0 : pathEnergy(farEnd, echo);
  return path > 0 ? ratioDb(pathEnergy(farEnd, residual), path) : undefined;
}
