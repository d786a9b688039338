import type { Clip } from '../../data/clip.js';
import { findAlignment } from '../../data/examples/alignment.js';
import type { NearEndSources } from '../../data/examples/near-end.js';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { scoredPart } from '../../signal/ratios.js';
import { stretch } from '../../signal/resample.js';
import { concatenate, looped } from '../../signal/samples.js';
import type { AecmosScore } from '../aecmos/aecmos.js';
import { randomFor } from './added-sounds.js';
import { type Block, cutBlocks } from './blocks.js';
import type { Judges, PesqReader } from './judges.js';
import { loadMaterial, type Material } from './material.js';

/** A talker repeats after an utterance. In a long clip, others take their turns, for up to this many. */
const MAX_TURNS = 12;
const SAMPLES_PER_TURN = 40 * SAMPLE_RATE;

/** One clip with all that is added to it, the same for every system. */
export interface Trial extends Material {
  /** Given to the clips whose mic is known without a talker. */
  speech?: Float32Array;
  /** Given to the clips of the sweeps. */
  noise?: Float32Array;
  /** Aligned with the true echo, where that is known. */
  alignedFarEnd?: Float32Array;
  blocks: Block[];
  full: boolean;
  pesq: PesqReader;
  aecmos?: (output: Float32Array) => Promise<AecmosScore>;
}

/** The far end on the echo's clock, with its delay. */
function alignedWith(echo: Float32Array, farEnd: Float32Array): Float32Array | undefined {
  const minute = 60 * SAMPLE_RATE;
  const alignment = findAlignment(farEnd.subarray(0, minute), echo.subarray(0, minute));
  if (!alignment) return undefined;
  const step = 1 / (1 + alignment.driftPpm * 1e-6);
  return stretch(farEnd, -alignment.delaySamples * step, step, echo.length);
}

/** The speech, and if asked the noise, that a clip is given. */
export async function soundsFor(
  { clip, mic, farEnd }: Material,
  sounds: NearEndSources,
  noisy = false,
): Promise<{ speech: Float32Array; noise?: Float32Array }> {
  const random = randomFor(clip);
  const count = Math.min(MAX_TURNS, Math.ceil(mic.length / SAMPLES_PER_TURN));
  const turns: Float32Array[] = [];
  while (turns.length < count) turns.push(await sounds.talker(random, clip, farEnd, Math.ceil(mic.length / 2 / count)));
  const speech = looped(concatenate(turns), 0, mic.length);
  return { speech, noise: noisy ? await sounds.background(random, mic.length) : undefined };
}

export interface TrialSettings extends Judges {
  sounds: NearEndSources;
  full: boolean;
}

/** Throws an `InputError` for a clip that cannot be scored. */
export async function prepareTrial(clip: Clip, sweep: boolean, settings: TrialSettings): Promise<Trial> {
  const { sounds, full, pesq, aecmos } = settings;
  const material = await loadMaterial(clip);
  const { mic, farEnd, echo, micWithoutTalker } = material;
  const trial: Trial = { ...material, blocks: [], full, pesq, aecmos: aecmos?.(clip.scenario, farEnd, mic) };
  if (!micWithoutTalker) return trial;
  return {
    ...trial,
    ...(await soundsFor(material, sounds, sweep)),
    blocks: cutBlocks(scoredPart(micWithoutTalker)),
    alignedFarEnd: echo && alignedWith(echo, farEnd),
  };
}
