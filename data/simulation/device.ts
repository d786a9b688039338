import { SAMPLE_RATE } from '../../signal/constants.js';
import { biquad } from '../../signal/filters.js';
import { hann, PairSpectrum } from '../../signal/spectrum.js';
import { type GainStage, passStage } from './gain-stage.js';

/** An amplifier and a loudspeaker. Small signals pass with a gain of one, but for the filters of any stages. */
export interface Device {
  /** The far-end amplitude at which the device runs out of range. */
  limit: number;
  /** Stages in cascade, before the last amplifier. */
  stages?: GainStage[];
  amplifier: 'linear' | 'hard' | 'soft' | 'limiter';
  /** The negative limit over the positive one. Other values than 1 give even harmonics. */
  asymmetry: number;
  /** A second-order term, as a share of the signal at the limit. */
  quadratic: number;
  /** The loudspeaker's resonance, below which it passes little. */
  resonanceHz: number;
  resonanceQ: number;
  /** How much the force factor falls, and the suspension stiffens, with the square of the cone's excursion. */
  forceLoss: number;
  stiffening: number;
  /** The coil's rest position off the magnet's centre, in excursions at the limit. */
  coilOffset: number;
}

const LINEAR: Device = {
  limit: 1,
  amplifier: 'linear',
  asymmetry: 1,
  quadratic: 0,
  resonanceHz: 200,
  resonanceQ: 0.9,
  forceLoss: 0,
  stiffening: 0,
  coilOffset: 0,
};

/** Devices that are the same in every clip, so that their distortion grows with the far end's level. */
export const DEVICES = {
  clipping: { ...LINEAR, amplifier: 'hard', limit: 0.1 },
  'soft-clipping': { ...LINEAR, amplifier: 'soft', limit: 0.15 },
  asymmetric: { ...LINEAR, amplifier: 'soft', limit: 0.3, asymmetry: 0.5, quadratic: 0.1 },
  limiter: { ...LINEAR, amplifier: 'limiter', limit: 0.2 },
  loudspeaker: {
    ...LINEAR,
    limit: 0.2,
    resonanceHz: 350,
    resonanceQ: 1.4,
    forceLoss: 0.6,
    stiffening: 0.5,
    coilOffset: 0.3,
  },
  none: LINEAR,
} satisfies Record<string, Device>;

const LIMITER_ATTACK = 1 - Math.exp(-1 / (0.001 * SAMPLE_RATE));
const LIMITER_RELEASE = 1 - Math.exp(-1 / (0.05 * SAMPLE_RATE));

function amplify(farEnd: Float32Array, { limit, amplifier, asymmetry, quadratic }: Device): Float32Array {
  const output = new Float32Array(farEnd.length);
  let envelope = 0;
  for (let i = 0; i < farEnd.length; i++) {
    let x = farEnd[i] / limit;
    const rail = x < 0 ? asymmetry : 1;
    if (amplifier === 'hard') x = Math.max(-rail, Math.min(rail, x));
    else if (amplifier === 'soft') x = rail * Math.tanh(x / rail);
    else if (amplifier === 'limiter') {
      envelope += (Math.abs(x) - envelope) * (Math.abs(x) > envelope ? LIMITER_ATTACK : LIMITER_RELEASE);
      x /= Math.max(1, envelope);
    }
    output[i] = limit * (x + (quadratic * x * x) / (1 + 0.1 * x * x));
  }
  return output;
}

/**
 * A cone at excursion d obeys d''/ω² + d'/(ωQ) + k(d) d = b(d) u. Replaces u, in place, by b(d) u − (k(d) − 1) d, which
 * moves a linear cone in the same way. The linear cone's response is then part of the echo path.
 */
function driveCone(signal: Float32Array, device: Device): Float32Array {
  const { limit, resonanceHz, resonanceQ, forceLoss, stiffening, coilOffset } = device;
  const omega = (2 * Math.PI * resonanceHz) / SAMPLE_RATE;
  const atRest = 1 + forceLoss * coilOffset ** 2;
  let excursion = 0;
  let velocity = 0;
  for (let i = 0; i < signal.length; i++) {
    const force = atRest / (1 + forceLoss * (excursion - coilOffset) ** 2);
    // Levelling off keeps the integration stable at any drive.
    const extraStiffness = (stiffening * excursion ** 2) / (1 + 0.2 * excursion ** 2);
    const input = (force * signal[i]) / limit - extraStiffness * excursion;
    velocity += omega * (input - excursion - velocity / resonanceQ);
    excursion += omega * velocity;
    signal[i] = limit * input;
  }
  return signal;
}

/** The far end after the device's nonlinear parts. */
export function distort(farEnd: Float32Array, device: Device): Float32Array {
  const staged = device.stages?.reduce(
    (signal, stage) => passStage(signal, stage, device.limit),
    farEnd.slice() as Float32Array,
  );
  const amplified = amplify(staged ?? farEnd, device);
  return device.forceLoss > 0 || device.stiffening > 0 ? driveCone(amplified, device) : amplified;
}

/** A signal through the loudspeaker's linear response. */
export const radiate = (signal: Float32Array, { resonanceHz, resonanceQ }: Device): Float32Array =>
  biquad(signal, 'highPass', resonanceHz, resonanceQ);

const FRAME = 512;
const MAX_FRAMES = 400;

/** How far the part of the loudspeaker's sound that no linear filter of the far end explains lies below all of it. */
export function distortionDb(farEnd: Float32Array, distorted: Float32Array, device: Device): number {
  const [input, output] = [farEnd, distorted].map((signal) => radiate(signal, device));
  const pair = new PairSpectrum(FRAME);
  const window = hann(FRAME);
  const [inputPower, outputPower, crossRe, crossIm] = [0, 1, 2, 3].map(() => new Float64Array(FRAME / 2));
  for (let start = 0; start < input.length; start += Math.max(FRAME, Math.ceil(input.length / MAX_FRAMES))) {
    pair.take(input, start, output, start, window);
    for (let k = 0; k < FRAME / 2; k++) {
      inputPower[k] += pair.firstPower[k];
      outputPower[k] += pair.secondPower[k];
      crossRe[k] += pair.crossRe[k];
      crossIm[k] += pair.crossIm[k];
    }
  }
  const total = outputPower.reduce((sum, power) => sum + power, 1e-30);
  const linear = inputPower.reduce((sum, power, k) => sum + (crossRe[k] ** 2 + crossIm[k] ** 2) / (power + 1e-30), 0);
  return -10 * Math.log10(Math.max(1e-10, 1 - linear / total));
}
