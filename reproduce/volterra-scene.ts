import type { EchoModel } from '../baselines/echo-model.js';
import { Nlms } from '../baselines/nlms.js';
import { Volterra } from '../baselines/volterra.js';
import { amplitudeOfDb, rms, scale, scaleToRms } from '../signal/levels.js';
import { Random } from '../signal/random.js';
import { addTo } from '../signal/samples.js';
import { convolve } from '../signal/spectrum.js';
import * as signals from './signals.js';

export const TAPS = 2000;
export const SECONDS = 10;
const MEMORY = 4;
/** The thesis's updates are 2μ, with μ = 0.45 and 0.01. */
const STEP_SIZE = 0.9;
const QUADRATIC_STEP_SIZE = 0.02;

export const linearFilter = (): Nlms => new Nlms(TAPS, STEP_SIZE);

export const volterraFilter = (taps = TAPS): Volterra =>
  new Volterra({
    taps,
    stepSize: STEP_SIZE,
    order: 2,
    memory: MEMORY,
    diagonals: MEMORY,
    nonlinearStepSize: QUADRATIC_STEP_SIZE,
    normalization: 'joint',
  });

/** Empties a model's delay lines and keeps its weights, so that the signals can start again. */
export function rewind(model: EchoModel): void {
  for (let n = 0; n < TAPS; n++) model.estimate(0);
}

/** Stands in for the thesis's song: three notes at a time, with overtones, over a bed of noise 20 dB down. */
function music(random: Random, length: number): Float32Array {
  const notes = new Float32Array(length);
  const noteSamples = signals.RATE / 4;
  for (let start = 0; start < length; start += noteSamples / 2) {
    const hz = 110 * 2 ** (random.integer(36) / 12);
    for (let overtone = 1; overtone * hz < signals.RATE / 2; overtone++) {
      const phase = random.uniform(0, 2 * Math.PI);
      for (let n = 0; n < 1.5 * noteSamples && start + n < length; n++) {
        const envelope = Math.min(1, n / 40) * (1 - n / (1.5 * noteSamples));
        notes[start + n] += (envelope * Math.sin(phase + (2 * Math.PI * overtone * hz * n) / signals.RATE)) / overtone;
      }
    }
  }
  return scaleToRms(signals.withWhiteNoise(random, notes, 20), 1);
}

export interface Scene {
  farEnd: Float32Array;
  path: Float32Array;
  /** The true quadratic kernel, laid out as `Volterra.nonlinearKernel` does. */
  kernel: Float32Array;
  echo: Float32Array;
}

/** Music through a room and, beside it, a random 4 × 4 quadratic kernel; `lnlrDb` is the first echo over the second. */
export function drawScene(seed: number, lnlrDb: number): Scene {
  const random = new Random(seed, 'thesis');
  const farEnd = music(random, SECONDS * signals.RATE);
  const path = signals.room(random, TAPS);
  const linear = convolve(farEnd, path);
  const kernel = signals.gaussianNoise(random, (MEMORY * (MEMORY + 1)) / 2);
  const quadratic = new Float32Array(farEnd.length);
  for (let diagonal = 0, at = 0; diagonal < MEMORY; at += MEMORY - diagonal++) {
    const products = farEnd.map((sample, n) => sample * (farEnd[n - diagonal] ?? 0));
    addTo(quadratic, convolve(products, kernel.subarray(at, at + MEMORY - diagonal)));
  }
  const gain = (amplitudeOfDb(-lnlrDb) * rms(linear)) / rms(quadratic);
  return { farEnd, path, kernel: scale(kernel, gain), echo: addTo(linear, quadratic, gain) };
}
