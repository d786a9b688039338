import { dot } from '../dot.js';
import { Convolver } from './convolver.js';

const MAX_STEPS = 60;
/** The search ends once a step lowers the cost by less than this share of what is left. */
const TOLERANCE = 1e-4;

/**
 * h = (XᵀX + c I)⁻¹ Xᵀ d, where X embeds the input, by conjugate gradients from `start`. The input begins
 * `taps − 1` samples before the target. A circulant preconditioner takes out the input's colour.
 */
export function fitRidgeFilter(
  convolver: Convolver,
  input: Float64Array,
  target: Float64Array,
  ridge: number,
  start: Float64Array,
): Float64Array {
  const taps = start.length;
  const spectrum = convolver.spectrum(input);
  const filter = (h: Float64Array): Float64Array =>
    convolver.multiply(spectrum, convolver.spectrum(h), taps - 1, input.length);
  const correlate = (signal: Float64Array): Float64Array =>
    convolver.multiply(convolver.spectrum(signal, taps - 1), spectrum, 0, taps, -1);
  const whiten = preconditioner(convolver.multiply(spectrum, spectrum, 0, taps, -1), ridge);

  const h = start.slice();
  const error = filter(h).map((echo, n) => target[n] - echo);
  let cost = dot(error, error) + ridge * dot(h, h);
  const residual = correlate(error).map((value, i) => value - ridge * h[i]);
  let direction = whiten(residual);
  let progress = dot(residual, direction);
  for (let step = 0; step < MAX_STEPS && progress > 0; step++) {
    const image = correlate(filter(direction));
    for (let i = 0; i < taps; i++) image[i] += ridge * direction[i];
    const distance = progress / dot(direction, image);
    for (let i = 0; i < taps; i++) {
      h[i] += distance * direction[i];
      residual[i] -= distance * image[i];
    }
    cost -= distance * progress;
    if (distance * progress < TOLERANCE * cost) break;
    const whitened = whiten(residual);
    const carry = dot(residual, whitened) / progress;
    progress *= carry;
    direction = direction.map((value, i) => whitened[i] + carry * value);
  }
  return h;
}

/** Divides by the input's power spectrum, smoothed by a triangular lag window so that it is never negative. */
function preconditioner(autocorrelation: Float64Array, ridge: number): (vector: Float64Array) => Float64Array {
  const taps = autocorrelation.length;
  const convolver = new Convolver(2 * taps);
  const inverse = convolver.spectrum(autocorrelation.map((value, lag) => value * (lag ? 2 * (1 - lag / taps) : 1)));
  for (let k = 0; k < inverse.length; k += 2) {
    inverse[k] = 1 / (Math.max(0, inverse[k]) + ridge);
    inverse[k + 1] = 0;
  }
  return (vector) => convolver.multiply(convolver.spectrum(vector), inverse, 0, taps);
}
