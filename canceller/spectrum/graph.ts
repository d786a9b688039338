import { tf } from '../../model/tf.js';
import { BINS, FRAME, HOP } from '../../signal/constants.js';
import { ANALYSIS_POWER } from './constants.js';

/** Bins run along the last axis. */
export type Complex = { re: tf.Tensor; im: tf.Tensor };

export const complexZeros = (...shape: number[]): Complex => ({ re: tf.zeros(shape), im: tf.zeros(shape) });
export const each = (z: Complex, op: (part: tf.Tensor) => tf.Tensor): Complex => ({ re: op(z.re), im: op(z.im) });
export const plus = (a: Complex, b: Complex): Complex => ({ re: tf.add(a.re, b.re), im: tf.add(a.im, b.im) });
export const minus = (a: Complex, b: Complex): Complex => ({ re: tf.sub(a.re, b.re), im: tf.sub(a.im, b.im) });
export const scaled = (z: Complex, by: tf.Tensor | number): Complex => each(z, (part) => tf.mul(part, by));
/** Re(a b*) */
export const inner = (a: Complex, b: Complex): tf.Tensor => tf.add(tf.mul(a.re, b.re), tf.mul(a.im, b.im));
export const power = (z: Complex): tf.Tensor => inner(z, z);

export const times = (a: Complex, b: Complex): Complex => ({
  re: tf.sub(tf.mul(a.re, b.re), tf.mul(a.im, b.im)),
  im: tf.add(tf.mul(a.re, b.im), tf.mul(a.im, b.re)),
});

/** a b* */
export const timesConjugate = (a: Complex, b: Complex): Complex => ({
  re: inner(a, b),
  im: tf.sub(tf.mul(a.im, b.re), tf.mul(a.re, b.im)),
});

export const sumOf = (first: tf.Tensor, ...rest: (tf.Tensor | number)[]): tf.Tensor =>
  rest.reduce<tf.Tensor>((sum, term) => tf.add(sum, term), first);

/** 1 where a > b, and 0 elsewhere. */
export const above = (a: tf.Tensor, b: tf.Tensor | number): tf.Tensor => tf.cast(tf.greater(a, b), 'float32');

/** One step of an exponential average. */
export const smooth = (average: tf.Tensor, x: tf.Tensor, rate: tf.Tensor | number): tf.Tensor =>
  tf.add(average, tf.mul(tf.sub(x, average), rate));

/** Entry `index` along the first axis. */
export const rowOf = (x: tf.Tensor, index: number): tf.Tensor =>
  tf.reshape(tf.slice(x, [index], [1]), x.shape.slice(1));

export const tapOf = (history: Complex, tap: number): Complex => each(history, (part) => rowOf(part, tap));

/** Bins `first`, `first + step`, … */
export function binsOf(x: tf.Tensor, first: number, step: number): tf.Tensor {
  const groups = tf.reshape(x, [-1, step]);
  return tf.reshape(tf.slice(groups, [0, first], [-1, 1]), [...x.shape.slice(0, -1), BINS / step]);
}

/** Puts `newest` first in a history, and drops its oldest entry. */
export function pushed(history: Complex, newest: Complex): Complex {
  const push = (old: tf.Tensor, part: tf.Tensor): tf.Tensor =>
    tf.concat([tf.reshape(part, [1, ...part.shape]), tf.slice(old, [0], [old.shape[0] - 1])]);
  return { re: push(history.re, newest.re), im: push(history.im, newest.im) };
}

/** A constant matrix. */
export const matrix = (rows: number, columns: number, at: (row: number, column: number) => number): tf.Tensor =>
  tf.tensor(
    Float32Array.from({ length: rows * columns }, (_, i) => at(Math.floor(i / columns), i % columns)),
    [rows, columns],
  );

const windowAt = (n: number, exponent: number): number => Math.sin((Math.PI * (n + 0.5)) / FRAME) ** exponent;

/** sin^exponent, [1, FRAME] */
export const frameWindow = (exponent = ANALYSIS_POWER): tf.Tensor => matrix(1, FRAME, (_, n) => windowAt(n, exponent));

/** [FRAME, 2 BINS]: the real, then the imaginary parts of exp(−2πj (k + ½) n / FRAME). */
const BASIS = Float32Array.from({ length: FRAME * 2 * BINS }, (_, at) => {
  const angle = (2 * Math.PI * ((at % BINS) + 0.5) * Math.floor(at / (2 * BINS))) / FRAME;
  return at % (2 * BINS) < BINS ? Math.cos(angle) : -Math.sin(angle);
});

/** The spectra of windowed frames [signals, FRAME]. */
export function transform(frames: tf.Tensor): Complex {
  const [re, im] = tf.split(tf.matMul(frames, tf.tensor(BASIS, [FRAME, 2 * BINS])), 2, 1);
  return { re, im };
}

/** BINS times the windowed frame [1, FRAME] that has this spectrum. */
export const inverseTransform = ({ re, im }: Complex): tf.Tensor =>
  tf.matMul(tf.reshape(tf.concat([re, im]), [1, 2 * BINS]), tf.tensor(BASIS, [FRAME, 2 * BINS]), false, true);

/** Joins `tails` [signals, FRAME − HOP] and `hops` [signals, HOP] into frames, and transforms them. */
export function analyse(tails: tf.Tensor, hops: tf.Tensor): { frames: tf.Tensor; spectra: Complex; tails: tf.Tensor } {
  const frames = tf.concat([tails, hops], 1);
  return { frames, spectra: transform(tf.mul(frames, frameWindow())), tails: tf.slice(frames, [0, HOP], [-1, -1]) };
}

/** Adds a frame to `overlap` [FRAME − HOP], which completes a hop. */
export function synthesize(overlap: tf.Tensor, spectrum: Complex): { hop: tf.Tensor; overlap: tf.Tensor } {
  const window = matrix(1, FRAME, (_, n) => windowAt(n, 2 - ANALYSIS_POWER) / FRAME);
  const frame = tf.reshape(tf.mul(inverseTransform(spectrum), window), [FRAME]);
  const sum = tf.add(frame, tf.concat([overlap, tf.zeros([HOP])]));
  return { hop: tf.slice(sum, [0], [HOP]), overlap: tf.slice(sum, [HOP], [FRAME - HOP]) };
}
