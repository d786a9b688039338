import { greatest } from 'd3-array';
import { Matrix, solve } from 'ml-matrix';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { biquad } from '../../signal/filters.js';
import { rms } from '../../signal/levels.js';
import { transformFor } from '../../signal/real-transform.js';
import { convolve, fftOf, hann } from '../../signal/spectrum.js';

const FRAME = 256;
const HOP = FRAME / 2;
const WINDOW = hann(FRAME).map(Math.sqrt);
/** The edges of the bands, in bins of 62.5 Hz. Little of an echo lies above the last. */
const EDGES = [1, 4, 6, 8, 10, 13, 17, 22, 29, 38, 50, 66];
const BINS = EDGES[EDGES.length - 1];
/** Stretches of half a second are dealt out to the folds in turn. */
const FOLDS = 6;
const FOLD_FRAMES = 64;
const RIDGE = 1e-4;

/** The signal turned down by its own recent level, as by a limiter, a sagging supply or a softening suspension. */
function compressed(
  signal: Float32Array,
  attackMs: number,
  releaseMs: number,
  gainAt: (envelope: number) => number,
): Float32Array {
  const [attack, release] = [attackMs, releaseMs].map((ms) => 1000 / (ms * SAMPLE_RATE));
  let envelope = 0;
  return signal.map((x) => {
    envelope += (Math.abs(x) - envelope) * (Math.abs(x) > envelope ? attack : release);
    return x * gainAt(envelope);
  });
}

/** The ways in which amplifiers and loudspeakers commonly bend a far end, by family. */
function familiesOf(farEnd: Float32Array): Float32Array[][] {
  const level = rms(farEnd);
  const saturated = (signal: Float32Array): Float32Array[] => {
    const unit = rms(signal);
    const clipped = [0.6, 1.5, 3.2].map((share) =>
      signal.map((x) => Math.max(-share * unit, Math.min(share * unit, x))),
    );
    return [...clipped, signal.map((x) => Math.hypot(x, unit) - unit)];
  };
  const excursion = biquad(farEnd, 'lowPass', 300, 1).map((x) => Math.tanh(x / (4 * level)));
  return [
    saturated(farEnd),
    saturated(biquad(farEnd, 'highPass', 500, 0.25)),
    [compressed(farEnd, 12, 12, (envelope) => 1 / (1 + envelope / (2 * level)))],
    [1.5, 3.5].map((share) => compressed(farEnd, 1.5, 60, (envelope) => Math.min(1, (share * level) / envelope))),
    [1, 2].map((power) => farEnd.map((x, i) => x * excursion[i] ** power)),
  ];
}

function spectrogram(signal: Float32Array, frames: number): Float32Array {
  const transform = transformFor(FRAME);
  const values = new Float32Array(2 * BINS * frames);
  for (let frame = 0; frame < frames; frame++) {
    values.set(transform.frameSpectrum(signal, frame * HOP, WINDOW).subarray(0, 2 * BINS), 2 * BINS * frame);
  }
  return values;
}

const foldOf = (frame: number): number => Math.floor(frame / FOLD_FRAMES) % FOLDS;

/** For each fold, the products of all pairs of signals in a band, with complex numbers as real 2 × 2 blocks. */
function productsByFold(signals: Float32Array[], from: number, to: number): Matrix[] {
  const count = signals.length;
  const frames = signals[0].length / (2 * BINS);
  const folds = Array.from({ length: FOLDS }, () => new Matrix(2 * count, 2 * count));
  for (let row = 0; row < count; row++) {
    for (let column = 0; column <= row; column++) {
      const [a, b] = [signals[row], signals[column]];
      const [real, imaginary] = [0, 1].map(() => new Float64Array(FOLDS));
      for (let frame = 0; frame < frames; frame++) {
        let re = 0;
        let im = 0;
        for (let at = 2 * (frame * BINS + from); at < 2 * (frame * BINS + to); at += 2) {
          re += a[at] * b[at] + a[at + 1] * b[at + 1];
          im += a[at] * b[at + 1] - a[at + 1] * b[at];
        }
        real[foldOf(frame)] += re;
        imaginary[foldOf(frame)] += im;
      }
      folds.forEach((products, fold) => {
        const block = new Matrix([
          [real[fold], -imaginary[fold]],
          [imaginary[fold], real[fold]],
        ]);
        products.setSubMatrix(block, 2 * row, 2 * column).setSubMatrix(block.transpose(), 2 * column, 2 * row);
      });
    }
  }
  return folds;
}

/** For each fold, the gains of the `used` branches that fit the other folds, and what they take off all folds' error. */
function crossValidate(folds: Matrix[], used: number[]): { used: number[]; gains: number[][]; explained: number } {
  const rows = used.flatMap((branch) => [2 * branch, 2 * branch + 1]);
  const equations = folds.map((fold) => [fold.selection(rows, rows), fold.selection(rows, [fold.columns - 2])]);
  const totals = equations.reduce((sums, pair) => sums.map((sum, side) => Matrix.add(sum, pair[side])));
  let explained = 0;
  const gains = equations.map(([products, target]) => {
    const normal = Matrix.sub(totals[0], products);
    for (let i = 0; i < rows.length; i++) normal.set(i, i, normal.get(i, i) * (1 + RIDGE) + 1e-20);
    const fit = solve(normal, Matrix.sub(totals[1], target));
    explained += 2 * fit.dot(target) - fit.dot(products.mmul(fit));
    return fit.to1DArray();
  });
  return { used, gains, explained };
}

/**
 * The part of a linear fit's residue that a simple model of distortion predicts: fixed nonlinear branches through the
 * echo path, with a complex gain in each band. Each stretch is predicted from the other folds, so chance explains little.
 */
export function predictDistortion(farEnd: Float32Array, path: Float32Array, residue: Float32Array): Float32Array {
  const frames = Math.floor((residue.length - FRAME) / HOP) + 1;
  const families = familiesOf(farEnd);
  const inputs = [farEnd, ...families.flat()];
  const branches = inputs.map((input) => spectrogram(convolve(input, path), frames));
  const signals = [...branches, spectrogram(residue, frames)];
  // Faint distortion shows only in a model with few gains, so each band also tries each family alone.
  const models = [inputs, ...families.map((family) => [farEnd, ...family])].map((model) =>
    model.map((input) => inputs.indexOf(input)),
  );
  const fits = EDGES.slice(1).map((to, band) => {
    const folds = productsByFold(signals, EDGES[band], to);
    return greatest(
      models.map((used) => crossValidate(folds, used)),
      ({ explained }) => explained,
    );
  });
  const predicted = new Float32Array(residue.length);
  const [spectrum, samples] = [0, 1].map(() => new Float64Array(2 * FRAME));
  for (let frame = 0; frame < frames; frame++) {
    spectrum.fill(0);
    fits.forEach((fit, band) => {
      if (!(fit && fit.explained > 0)) return;
      const gain = fit.gains[foldOf(frame)];
      fit.used.forEach((used, index) => {
        const branch = branches[used];
        for (let k = 2 * EDGES[band], at = 2 * BINS * frame + k; k < 2 * EDGES[band + 1]; k += 2, at += 2) {
          spectrum[k] += gain[2 * index] * branch[at] - gain[2 * index + 1] * branch[at + 1];
          spectrum[k + 1] += gain[2 * index] * branch[at + 1] + gain[2 * index + 1] * branch[at];
        }
      });
    });
    fftOf(FRAME).inverseTransform(samples, spectrum);
    for (let i = 0; i < FRAME; i++) predicted[frame * HOP + i] += 2 * samples[2 * i] * WINDOW[i];
  }
  return predicted;
}
