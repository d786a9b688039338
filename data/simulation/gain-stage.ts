import { SAMPLE_RATE } from '../../signal/constants.js';
import type { Random } from '../../signal/random.js';

/** One stage of an amplifier, with a valve or a transistor. Levels are in units of the device's limit. */
export interface GainStage {
  /** The coupling before the stage: a first-order shelf that keeps `bassGain` of what lies under this corner. */
  bassHz: number;
  bassGain: number;
  /** A first-order low-pass before the stage. */
  trebleHz: number;
  /** The level at which the stage saturates, and the negative one over it. */
  headroom: number;
  asymmetry: number;
  /** 0 for a curve that bends from the start, up to 1 for a hard clipper. */
  hardness: number;
  /** How far a peak past the positive rail pushes the bias away, as it charges the coupling capacitor. */
  biasShift: number;
  /** How far the rails fall with the mean output, as the supply sags under load. */
  sag: number;
  /** The time in which the bias and the supply come back. */
  recoveryMs: number;
}

const rateOfHz = (hz: number): number => 1 - Math.exp((-2 * Math.PI * hz) / SAMPLE_RATE);
const rateOfMs = (ms: number): number => 1 - Math.exp(-1000 / (ms * SAMPLE_RATE));
const BIAS_ATTACK = rateOfMs(2);
/** Keeps the states out of the slow denormal range during silence. */
const TINY = 1e-30;

/** Passes a signal through a stage, in place. `limit` is the device's. */
export function passStage(signal: Float32Array, stage: GainStage, limit: number): Float32Array {
  const { bassGain, asymmetry, hardness, biasShift, sag } = stage;
  const [bassRate, trebleRate] = [stage.bassHz, stage.trebleHz].map(rateOfHz);
  const recovery = rateOfMs(stage.recoveryMs);
  const unit = limit * stage.headroom;
  let bass = 0;
  let input = 0;
  let bias = 0;
  let load = 0;
  for (let i = 0; i < signal.length; i++) {
    const x = signal[i] / unit + TINY;
    bass += bassRate * (x - bass);
    input += trebleRate * (x - (1 - bassGain) * bass - input);
    const driven = input - bias;
    bias += BIAS_ATTACK * biasShift * Math.max(0, driven - 1) - recovery * bias + TINY;
    const rail = (driven < 0 ? asymmetry : 1) / (1 + sag * load);
    const u = driven / rail;
    const output = rail * (hardness * Math.max(-1, Math.min(1, u)) + ((1 - hardness) * u) / Math.sqrt(1 + u * u));
    load += recovery * (Math.abs(output) - load);
    signal[i] = unit * output;
  }
  return signal;
}

/** One to three stages in cascade. Most cut the bass first, as amplifiers for small loudspeakers and for guitars do. */
export function drawStages(random: Random): GainStage[] {
  let passed = 1;
  return Array.from({ length: 1 + random.integer(3) }, (_, index) => {
    const cutsBass = random.chance(index === 0 ? 0.85 : 0.4);
    const bassHz = cutsBass ? random.logUniform(150, 2500) : 30;
    const bassGain = cutsBass && random.chance(0.5) ? random.logUniform(0.05, 0.5) : 0;
    // Roughly what is left of speech, whose weight lies near 400 Hz, so that every stage has a part in the distortion.
    passed *= Math.hypot(400, bassGain * bassHz) / Math.hypot(400, bassHz);
    return {
      bassHz,
      bassGain,
      trebleHz: random.logUniform(1500, 16000),
      headroom: passed * random.logUniform(0.7, 2),
      asymmetry: random.chance(0.3) ? 1 : random.logUniform(0.5, 2),
      hardness: random.chance(0.4) ? 0 : random.next(),
      biasShift: random.chance(0.4) ? random.logUniform(0.05, 1) : 0,
      sag: random.chance(0.4) ? random.logUniform(0.1, 1.5) : 0,
      recoveryMs: random.logUniform(5, 100),
    };
  });
}
