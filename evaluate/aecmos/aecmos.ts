import { readFile } from 'node:fs/promises';
import type { Scenario } from '../../data/clip.js';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { excerpt } from '../../signal/samples.js';
import { InputError } from '../../support/error.js';
import { MELS, melSpectrogramDb } from './mel-spectrogram.js';

/** Predicted opinion scores from 1 to 5: how little echo annoys, and how little anything else does. */
export interface AecmosScore {
  echo: number;
  other: number;
}

/** Takes a recording and returns a scorer of outputs for it, so that its own features are computed once. */
export type Aecmos = (
  scenario: Scenario,
  farEnd: Float32Array,
  mic: Float32Array,
) => (output: Float32Array) => Promise<AecmosScore>;

const MAX_SAMPLES = 20 * SAMPLE_RATE;
/** What the challenge takes off a long double-talk clip before it halves the rest. */
const LEAD_IN_SAMPLES = 15 * SAMPLE_RATE;
const MARKER_FRAMES = 20;

/** The part of a clip that is rated. The challenge's long clips play twice, and the first time is there to converge on. */
export function ratedSpan(scenario: Scenario, samples: number): { start: number; length: number } {
  const isWhole = samples <= MAX_SAMPLES || scenario === 'nearend-singletalk';
  const end = isWhole ? samples : (samples - (scenario === 'doubletalk' ? LEAD_IN_SAMPLES : 0)) >> 1;
  return { start: samples - end, length: Math.min(end, MAX_SAMPLES) };
}

/** The scaled spectrogram, then frames that say whether this signal is expected to hold anything, then zeros. */
function features(signal: Float32Array, expected: boolean): Float32Array {
  const levels = melSpectrogramDb(signal);
  const plane = new Float32Array(levels.length + 2 * MARKER_FRAMES * MELS);
  plane.set(levels.map((level) => (level + 40) / 40));
  return plane.fill(expected ? 1 : 0, levels.length, levels.length + MARKER_FRAMES * MELS);
}

/** Opens Microsoft's 16 kHz AECMOS model with scenario markers. */
export async function openAecmos(path: string): Promise<Aecmos> {
  const remedy = 'Give Run_1663915512_Stage_0.onnx, from AECMOS/AECMOS_local in github.com/microsoft/AEC-Challenge.';
  const refuse = (error: Error): never => {
    throw new InputError(`${path}: not a usable AECMOS model (${error.message.split('\n')[0]}). ${remedy}`);
  };
  const model = await readFile(path).catch(refuse);
  const { env, InferenceSession, Tensor } = await import('onnxruntime-web').catch(() => {
    throw new InputError('AECMOS needs ONNX Runtime, which is not installed. Run "npm install onnxruntime-web".');
  });
  env.wasm.numThreads = 1;
  const session = await InferenceSession.create(model, { logSeverityLevel: 4 }).catch(refuse);

  const aecmos: Aecmos = (scenario, farEnd, mic) => {
    const { start, length } = ratedSpan(scenario, Math.min(farEnd.length, mic.length));
    const rated = (signal: Float32Array): Float32Array => excerpt(signal, start, length);
    const farEndPlane = features(rated(farEnd), scenario !== 'nearend-singletalk');
    const input = new Float32Array(3 * farEndPlane.length);
    input.set(farEndPlane);
    input.set(features(rated(mic), scenario !== 'farend-singletalk'), farEndPlane.length);
    return async (output) => {
      input.set(features(rated(output), true), 2 * farEndPlane.length);
      const results = await session.run({
        [session.inputNames[0]]: new Tensor(input, [1, 3, farEndPlane.length / MELS, MELS]),
        h0: new Tensor(new Float32Array(4 * 64), [4, 1, 64]),
      });
      const [echo, other] = results[session.outputNames[0]].data as Float32Array;
      return { echo, other };
    };
  };
  const silence = new Float32Array(SAMPLE_RATE);
  await aecmos('doubletalk', silence, silence)(silence).catch(refuse);
  return aecmos;
}
