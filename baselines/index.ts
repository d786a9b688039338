import type { EchoCanceller } from '../canceller/echo-canceller.js';
import { InputError } from '../support/error.js';
import { Aligned } from './aligned.js';
import { ConvexCombination } from './convex.js';
import { type EchoModel, ModelCanceller, type StepControl } from './echo-model.js';
import { FrameCanceller } from './frames.js';
import { BatchKiham } from './kiham/batch.js';
import type { KihamOptions } from './kiham/identify.js';
import { OnlineKiham } from './kiham/online.js';
import { DoubleTalkDetector } from './mutual-information.js';
import { Nlms } from './nlms.js';
import { createAec3 } from './peers/aec3.js';
import { createSpeex } from './peers/speex.js';
import { Regularizer } from './regularizer.js';
import { Volterra } from './volterra.js';
import { WienerHammerstein } from './wiener-hammerstein.js';

export interface BaselineEntry {
  description: string;
  /** It also suppresses what it cannot cancel, so its SDR does not compare with the others'. */
  suppresses?: boolean;
  /** It filters the talker even with a silent far end; SDR is to be taken against the talker as it passes. */
  filtersTalker?: boolean;
  /** The canceller works at 16 kHz. */
  create(): Promise<EchoCanceller>;
}

/** 64 ms. On real recordings, twice as many cancelled no more echo and distorted the talker more. */
const TAPS = 1024;
const STEP_SIZE = 1;

const nlms = (): EchoModel => new Nlms(TAPS, STEP_SIZE);
const volterra = (order: 2 | 3, diagonals: number) => (): EchoModel =>
  new Volterra({
    taps: TAPS,
    stepSize: STEP_SIZE,
    order,
    memory: 512,
    diagonals,
    nonlinearStepSize: order === 2 ? 0.1 : 0.3,
    normalization: 'separate',
    floorAmplitude: order === 2 ? 0.2 : 0.3,
  });
const convex = (): EchoModel => new ConvexCombination(nlms(), volterra(2, 4)());
const KIHAM: KihamOptions = {
  taps: TAPS,
  supports: 16,
  width: 1.8,
  kernelRidge: 1,
  filterRidge: 30,
  maxIterations: 3,
  aroundIdentity: true,
};
/** With the filter's history, just under a power of two: 2 s. */
const KIHAM_SAMPLES = 2 ** 15 - TAPS;
const kiham = (): EchoModel =>
  new OnlineKiham({ ...KIHAM, bufferSamples: KIHAM_SAMPLES, stepSize: STEP_SIZE, minErleDb: 3 });
const wienerHammerstein = (clipping: 'hard' | 'soft') => (): EchoModel =>
  new WienerHammerstein({
    clipping,
    prefilterTaps: 30,
    postfilterTaps: TAPS,
    stepSize: STEP_SIZE,
    prefilterStepSize: 0.01,
    levelStepSize: clipping === 'hard' ? 0.1 : 1,
    tapsPerSample: 1,
  });
const detector = (): StepControl[] => [new DoubleTalkDetector()];

/** A paper's method, fitted for real recordings: aligned and regularized. */
function adaptive(description: string, model: () => EchoModel, controls = (): StepControl[] => []): BaselineEntry {
  return {
    description,
    create: async () => new Aligned(new ModelCanceller(model, () => [new Regularizer(TAPS), ...controls()])),
  };
}

function speex(description: string, create: () => Promise<EchoCanceller>): BaselineEntry {
  return { description, filtersTalker: true, create };
}

/** Every rival, by the name that `evaluate --against` and `cancel --method` take. */
export const BASELINES: Readonly<Record<string, BaselineEntry>> = {
  nlms: adaptive('Time-domain NLMS', nlms),
  'nlms-mi': adaptive('NLMS with the mutual-information double-talk detector', nlms, detector),
  volterra: adaptive('Second-order Volterra filter', volterra(2, 4)),
  'volterra-diagonal-2': adaptive('Volterra filter with a diagonal quadratic kernel', volterra(2, 1)),
  'volterra-diagonal-3': adaptive('Volterra filter with a diagonal cubic kernel', volterra(3, 1)),
  convex: adaptive('Convex combination of NLMS and the second-order Volterra filter', convex),
  'convex-mi': adaptive('The convex combination with the mutual-information double-talk detector', convex, detector),
  kiham: adaptive('Kernel Hammerstein identification, online', kiham),
  'kiham-batch': {
    description: 'Kernel Hammerstein identification, offline: fitted to each 2 s that it cancels',
    create: async () => new Aligned(new FrameCanceller(() => new BatchKiham(KIHAM_SAMPLES, KIHAM))),
  },
  'wiener-hammerstein-hard': adaptive('Wiener-Hammerstein cascade, hard clipping', wienerHammerstein('hard')),
  'wiener-hammerstein-soft': adaptive('Wiener-Hammerstein cascade, soft clipping', wienerHammerstein('soft')),
  speex: speex('SpeexDSP, 4096 taps', () => createSpeex(4096)),
  'speex-1024': speex('SpeexDSP, 1024 taps', () => createSpeex(1024)),
  'speex-aligned': speex(
    'SpeexDSP, 1024 taps, after our delay tracker',
    async () => new Aligned(await createSpeex(TAPS)),
  ),
  aec3: { description: 'WebRTC AEC3, which also suppresses', suppresses: true, create: createAec3 },
};

export function findBaseline(name: string): BaselineEntry {
  if (Object.hasOwn(BASELINES, name)) return BASELINES[name];
  const remedy = ['malek', 'halimeh'].includes(name)
    ? `This one is a trained network: run "nlaec train DATA --preset ${name} --out RUN", then give "--checkpoint RUN".`
    : `Choose from ${Object.keys(BASELINES).join(', ')}.`;
  throw new InputError(`${name}: no such baseline. ${remedy}`);
}

/** Throws an `InputError` if the name is unknown, or the method needs something that is not installed. */
export async function createBaseline(name: string): Promise<EchoCanceller> {
  return findBaseline(name).create();
}
