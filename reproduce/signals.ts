import { range } from 'd3-array';
import { drawRoom, roomResponse } from '../data/simulation/room.js';
import { synthesizeSpeech } from '../data/simulation/speech.js';
import type { Point } from '../evaluate/chart.js';
import { SAMPLE_RATE } from '../signal/constants.js';
import { amplitudeOfDb, energy, rms, scaleToRms } from '../signal/levels.js';
import type { Random } from '../signal/random.js';
import { difference, ratioDb } from '../signal/ratios.js';
import { resample } from '../signal/resample.js';
import { addTo, excerpt } from '../signal/samples.js';

/** The classical papers work at the telephone rate. */
export const RATE = 8000;

export const gaussianNoise = (random: Random, length: number): Float32Array =>
  Float32Array.from({ length }, () => random.normal());

/** USASI noise, of unit variance: white noise through a first-order 100 Hz high-pass and 320 Hz low-pass. */
export function usasiNoise(random: Random, length: number): Float32Array {
  const [highPole, lowPole] = [100, 320].map((hz) => Math.exp((-2 * Math.PI * hz) / RATE));
  let [last, high, low] = [0, 0, 0];
  const shaped = gaussianNoise(random, length).map((sample) => {
    high = highPole * high + sample - last;
    last = sample;
    low = lowPole * low + high;
    return low;
  });
  return scaleToRms(shaped, 1);
}

/** Synthetic speech, with an RMS of 1. */
export function speech(random: Random, length: number): Float32Array {
  const wide = synthesizeSpeech(random, (length * SAMPLE_RATE) / RATE);
  return scaleToRms(excerpt(resample(wide, SAMPLE_RATE, RATE), 0, length), 1);
}

/** An image-method response of a lively room, cut to `taps`, with an energy of 1. */
export function room(random: Random, taps: number): Float32Array {
  const response = resample(roomResponse(random, drawRoom(random, 'lively')), SAMPLE_RATE, RATE);
  return scaleToRms(excerpt(response, 0, taps), 1 / Math.sqrt(taps));
}

export const clip = (signal: Float32Array, level: number): Float32Array =>
  signal.map((sample) => Math.max(-level, Math.min(level, sample)));

export const withWhiteNoise = (random: Random, signal: Float32Array, snrDb: number): Float32Array =>
  addTo(signal.slice(), gaussianNoise(random, signal.length), rms(signal) * amplitudeOfDb(-snrDb));

/** ‖estimate − truth‖² / ‖truth‖² */
export const relativeError = (estimate: Float32Array, truth: Float32Array): number =>
  energy(difference(truth, estimate)) / energy(truth);

export const blockEnergies = (signal: Float32Array, block: number): number[] =>
  range(0, signal.length - block + 1, block).map((start) => energy(signal.subarray(start, start + block)));

/** The ratio of two series of block energies, in dB against seconds. */
export const ratioCurve = (upper: number[], lower: number[], block: number): Point[] =>
  upper.map((value, i) => [((i + 0.5) * block) / RATE, ratioDb(value, lower[i])]);

export const tapPoints = (taps: Float32Array): Point[] => Array.from(taps, (weight, tap) => [tap, weight]);
