import { Matrix, solve } from 'ml-matrix';
import { dot } from '../dot.js';
import { Convolver } from './convolver.js';
import { fitRidgeFilter } from './ridge-filter.js';

/** Widths and regularization constants are for signals scaled to unit variance. */
export interface KihamOptions {
  taps: number;
  /** M, spread evenly over the input's range. */
  supports: number;
  /** σ, in spacings of the support points. */
  width: number;
  /** c_α and c_h. */
  kernelRidge: number;
  filterRidge: number;
  maxIterations: number;
  /**
   * Makes the kernels model f(x) − x. A sum of Gaussians alone falls to zero beyond the range it has seen, which the
   * next loud syllable exceeds.
   */
  aroundIdentity: boolean;
}

export interface HammersteinSystem {
  nonlinearity(sample: number): number;
  filter: Float32Array;
  /** The echo that the system gives for the data it was fitted to. */
  echo: Float32Array;
  /** The cost J after each iteration. */
  costs: number[];
}

/** Iterations end when J falls by less than this share. */
const TOLERANCE = 1e-3;

/**
 * Kernel-based identification of a Hammerstein system: minimizes ‖d − h ∗ Kα‖² + c_α αᵀ Ks α + c_h ‖h‖² in α and h
 * by turns. `farEnd` ends with `mic`, and may begin up to `taps − 1` samples sooner. Undefined if either is silent.
 */
export function identifyHammerstein(
  farEnd: Float32Array,
  mic: Float32Array,
  options: KihamOptions,
): HammersteinSystem | undefined {
  const { taps, supports, kernelRidge, filterRidge } = options;
  const [farScale, micScale] = [farEnd, mic].map((signal) => Math.sqrt(dot(signal, signal) / signal.length));
  const x = new Float64Array(mic.length + taps - 1);
  x.set(
    Float64Array.from(farEnd, (sample) => sample / farScale),
    x.length - farEnd.length,
  );
  const d = Float64Array.from(mic, (sample) => sample / micScale);
  const lowest = x.reduce((a, b) => Math.min(a, b));
  const spacing = (x.reduce((a, b) => Math.max(a, b)) - lowest) / (supports - 1);
  if (!(farScale > 0 && micScale > 0 && spacing > 0)) return undefined;

  const kernel = (value: number, m: number): number =>
    Math.exp(-0.5 * (((value - lowest) / spacing - m) / options.width) ** 2);
  const indices = Array.from({ length: supports }, (_, m) => m);
  const supportKernel = new Matrix(indices.map((i) => indices.map((m) => kernel(lowest + i * spacing, m))));
  const identity = options.aroundIdentity ? 1 : 0;
  const convolver = new Convolver(x.length);
  const columns = indices.map((m) => x.map((value) => kernel(value, m)));
  const spectra = columns.map((column) => convolver.spectrum(column));
  const farSpectrum = convolver.spectrum(x);
  const filtered = (input: Float64Array, response: Float64Array): Float64Array =>
    convolver.multiply(input, response, taps - 1, x.length);

  let h = fitRidgeFilter(convolver, x, d, filterRidge, new Float64Array(taps));
  let alpha: number[] = [];
  let echo = d;
  const costs: number[] = [];
  do {
    const response = convolver.spectrum(h);
    const target = filtered(farSpectrum, response).map((linear, n) => d[n] - identity * linear);
    const regressors = spectra.map((spectrum) => filtered(spectrum, response));
    alpha = solveRidge(regressors, target, Matrix.mul(supportKernel, kernelRidge));
    const distorted = x.map((value) => identity * value);
    for (const m of indices) for (let n = 0; n < x.length; n++) distorted[n] += alpha[m] * columns[m][n];
    h = fitRidgeFilter(convolver, distorted, d, filterRidge, h);
    echo = filtered(convolver.spectrum(distorted), convolver.spectrum(h)) as typeof d;
    const error = echo.map((value, n) => d[n] - value);
    const roughness = dot(alpha, supportKernel.mmul(Matrix.columnVector(alpha)).to1DArray());
    costs.push(dot(error, error) + kernelRidge * roughness + filterRidge * dot(h, h));
  } while (costs.length < options.maxIterations && !settled(costs));

  return {
    nonlinearity(sample) {
      let sum = 0;
      for (let m = 0; m < supports; m++) sum += alpha[m] * kernel(sample / farScale, m);
      return identity * sample + farScale * sum;
    },
    filter: Float32Array.from(h, (weight) => (weight * micScale) / farScale),
    echo: Float32Array.from(echo, (value) => value * micScale),
    costs,
  };
}

function settled(costs: number[]): boolean {
  const [before, last] = costs.slice(-2);
  return costs.length > 1 && before - last < TOLERANCE * before;
}

/** α = (KᵀK + penalty)⁻¹ Kᵀ d, where `columns` are those of K. Adds to `penalty`. */
function solveRidge(columns: Float64Array[], target: Float64Array, penalty: Matrix): number[] {
  for (let i = 0; i < columns.length; i++) {
    for (let j = 0; j <= i; j++) {
      // Overlapping Gaussians leave the matrix singular to rounding without the small diagonal.
      const entry = penalty.get(i, j) + dot(columns[i], columns[j]) + (i === j ? 1e-9 : 0);
      penalty.set(i, j, entry).set(j, i, entry);
    }
  }
  return solve(penalty, Matrix.columnVector(columns.map((column) => dot(column, target)))).to1DArray();
}
