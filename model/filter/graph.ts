import { FRAME, HOP, TAIL } from '../../signal/constants.js';
import { tf } from '../tf.js';
import { FIRST_BIN, PROBE_STEP, PROBES } from './constants.js';
import { BINS, type FilterSettings, filterLayout, PROBE_BINS, windowAt } from './layout.js';

/** Time runs down the rows and each sequence has a column. The window is a whole number of hops. */
export interface FilterInputs {
  /** [samples, batch] */
  farEnd: tf.Tensor2D;
  /** The network's output, [samples, 4, batch] */
  stages: tf.Tensor3D;
  /** [4, batch]. The filter's input is farEnd + Σ gain × (stage − the stage before): xNL when all are 1. */
  gains: tf.Tensor2D;
  /** [samples, batch] */
  mic: tf.Tensor2D;
  /** The near-end signal that should be left, [samples, batch] */
  target: tf.Tensor2D;
  /** [filterLayout rows, batch] */
  state: tf.Tensor2D;
}

export interface FilterOutputs {
  /** [2, batch]: the energy of (output − target) above 100 Hz, and that of the stage increments. */
  energies: tf.Tensor2D;
  state: tf.Tensor2D;
  /** [5, 6, batch], if asked for: the normal equations that fit the filtered probes to the mic. */
  statistics?: tf.Tensor3D;
}

export interface FilterOptions extends FilterSettings {
  /** Without them, a kernel need not carry the probes' part of the state on: rewind it before asking for them. */
  statistics: boolean;
}

type Complex = [re: tf.Tensor, im: tf.Tensor];
const each = ([re, im]: Complex, f: (part: tf.Tensor, index: number) => tf.Tensor): Complex => [f(re, 0), f(im, 1)];
const dot = ([a, b]: Complex, [c, d]: Complex): tf.Tensor => tf.add(tf.mul(a, c), tf.mul(b, d));
const multiply = ([a, b]: Complex, [c, d]: Complex): Complex => [
  tf.sub(tf.mul(a, c), tf.mul(b, d)),
  tf.add(tf.mul(a, d), tf.mul(b, c)),
];
/** Spectra are [bins, frames, batch]. */
const frames = (tensor: tf.Tensor, first: number, count = 1): tf.Tensor =>
  tf.slice(tensor, [0, first, 0], [-1, count, -1]);

/** A windowed DFT as a matrix product, since tfjs has no gradient for its FFT. */
function spectrogram(signal: tf.Tensor, bins: number[]): Complex {
  const [length, batch] = signal.shape;
  const count = (length - TAIL) / HOP;
  const windows = Array.from({ length: count }, (_, f) => tf.slice(signal, f * HOP, FRAME));
  const framed = tf.concat(windows, 1);
  const transform = (wave: (angle: number) => number): tf.Tensor => {
    const row = (k: number): number[] =>
      Array.from({ length: FRAME }, (_, n) => windowAt(n) * wave((-2 * Math.PI * k * n) / FRAME));
    return tf.reshape(tf.matMul(tf.tensor2d(bins.map(row)), framed), [bins.length, count, batch]);
  };
  return [transform(Math.cos), transform(Math.sin)];
}

/**
 * The adaptive filter in ordinary tfjs ops, differentiable through its update. Every kernel must match it. It is an
 * NLMS filter in each bin of a filter bank, whose step for each tap follows that tap's variance P as in a Kalman filter:
 *
 *     e = mic − Σ w x      v ← λ v + (1 − λ) |e|²      d = v + Σ P |x|²
 *     w ← w + P x* e / d      P ← P + q |w|² − P² |x|² / d
 */
export function filterGraph(options: FilterOptions, inputs: FilterInputs): FilterOutputs {
  const { taps, smoothing, processNoise } = options;
  const [samples, batch] = inputs.farEnd.shape;
  const parts = Object.values(filterLayout(taps).parts);
  const [tails, history, oldWeights, oldVariances, oldNoise, probeHistory] = parts.map(({ offset, size, shape }) =>
    tf.reshape(tf.slice(inputs.state, offset, size), [...shape, batch]),
  );
  const unpair = (pairs: tf.Tensor): Complex => tf.unstack(pairs, 2) as Complex;
  const after = (past: tf.Tensor, present: Complex): Complex =>
    each(unpair(past), (part, i) => tf.concat([part, present[i]], 1));

  const stages = [inputs.farEnd, ...tf.unstack(inputs.stages, 1)];
  const increments = stages.slice(1).map((stage, m) => tf.sub(stage, stages[m]));
  const reference = tf.addN([inputs.farEnd, ...tf.unstack(inputs.gains).map((g, m) => tf.mul(increments[m], g))]);
  const fresh = [reference, inputs.mic, inputs.target, inputs.farEnd, ...increments];
  const signals = tf.unstack(tails).map((tail, i) => tf.concat([tail, fresh[i]]));

  const bins = Array.from({ length: BINS }, (_, k) => FIRST_BIN + k);
  const probeBins = Array.from({ length: PROBE_BINS }, (_, k) => (k + 1) * PROBE_STEP);
  const probeRows = probeBins.map((bin) => bin - FIRST_BIN);
  const [present, mic, target] = signals.slice(0, 3).map((signal) => spectrogram(signal, bins));
  const spectra = after(history, present);
  const probeSpectra = options.statistics ? signals.slice(3).map((signal) => spectrogram(signal, probeBins)) : [];
  const stacked = (i: number): tf.Tensor => tf.concat(probeSpectra.map((spectrum) => spectrum[i]));
  const probes = options.statistics ? after(probeHistory, [stacked(0), stacked(1)]) : undefined;

  let weights = unpair(oldWeights);
  let variances = oldVariances;
  let noise = tf.expandDims(oldNoise, 1);
  const residualEnergies: tf.Tensor[] = [];
  const statistics: tf.Tensor[] = [];
  for (let f = 0; f < samples / HOP; f++) {
    const delayLine = (all: Complex): Complex => each(all, (part) => tf.reverse(frames(part, f, taps), 1));
    const convolve = (w: Complex, x: Complex): Complex => each(multiply(w, x), (part) => tf.sum(part, 1, true));
    const x = delayLine(spectra);
    const power = dot(x, x);
    const error = each(convolve(weights, x), (estimate, i) => tf.sub(frames(mic[i], f), estimate));
    const residual = each(error, (part, i) => tf.sub(part, frames(target[i], f)));
    residualEnergies.push(tf.sum(dot(residual, residual), [0, 1]));

    noise = tf.add(tf.mul(noise, smoothing), tf.mul(dot(error, error), 1 - smoothing));
    const denominator = tf.add(tf.add(noise, tf.sum(tf.mul(variances, power), 1, true)), 1e-10);
    if (probes) {
      const probed = (tensor: tf.Tensor): tf.Tensor => tf.gather(tensor, probeRows);
      const repeated = each(weights, (part) => tf.tile(probed(part), [PROBES, 1, 1]));
      const left = each(convolve(repeated, delayLine(probes)), (part) => tf.reshape(part, [PROBES, 1, -1, batch]));
      const right = each(left, (part, i) =>
        tf.reshape(tf.concat([part, tf.reshape(probed(frames(mic[i], f)), [1, 1, -1, batch])]), [
          1,
          PROBES + 1,
          -1,
          batch,
        ]),
      );
      statistics.push(tf.sum(tf.div(dot(left, right), tf.squeeze(probed(denominator), [1])), 2));
    }
    const steps = tf.div(variances, denominator);
    const correlation = multiply([x[0], tf.neg(x[1])], error);
    weights = each(weights, (part, i) => tf.add(part, tf.mul(steps, correlation[i])));
    variances = tf.add(tf.mul(variances, tf.sub(1, tf.mul(steps, power))), tf.mul(dot(weights, weights), processNoise));
  }

  const newest = (all: Complex): tf.Tensor =>
    tf.stack(
      each(all, (part) => frames(part, samples / HOP, taps - 1)),
      2,
    );
  const state = [
    tf.stack(signals.map((signal) => tf.slice(signal, samples))),
    newest(spectra),
    tf.stack(weights, 2),
    variances,
    noise,
    probes ? newest(probes) : probeHistory,
  ];
  return {
    // Parseval: half the spectrum counts twice, and the squared windows overlap to 2.
    energies: tf.stack([
      tf.div(tf.addN(residualEnergies), FRAME),
      tf.addN(increments.map((increment) => tf.sum(tf.square(increment), 0))),
    ]) as tf.Tensor2D,
    state: tf.concat(state.map((part) => tf.reshape(part, [-1, batch]))) as tf.Tensor2D,
    statistics: probes && (tf.addN(statistics) as tf.Tensor3D),
  };
}
