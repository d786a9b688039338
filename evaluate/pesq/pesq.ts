import { InputError } from '../../support/error.js';
import { DelayMeter } from './delay.js';
import { asHeard, forAlignment } from './filters.js';
import { rawScore } from './score.js';
import type { SampleRate } from './tables.js';
import { createTimeline } from './timeline.js';
import { findUtterances } from './utterances.js';

export interface PesqScore {
  /** P.862's own scale, where 4.5 means no audible change. */
  readonly raw: number;
  /** The predicted listening score, by P.862.1 (narrowband, up to 4.55) or P.862.2 (wideband, up to 4.64). */
  readonly mosLqo: number;
}

const MAPPINGS = {
  narrowband: { slope: 1.4945, offset: 4.6607 },
  wideband: { slope: 1.3669, offset: 3.8224 },
};

/**
 * Perceptual evaluation of speech quality (ITU-T P.862). The signals may differ in level, length and delay.
 * Where there is no score, throws an InputError whose message is the reason. README.md in this folder has the terms of use.
 */
export function pesq(
  reference: Float32Array,
  degraded: Float32Array,
  sampleRate: SampleRate,
  mode: 'narrowband' | 'wideband',
): PesqScore {
  const wideband = mode === 'wideband';
  if (sampleRate !== 16000 && (wideband || sampleRate !== 8000)) {
    throw new InputError(`${mode} PESQ needs audio at ${wideband ? '' : '8000 or '}16000 Hz, not ${sampleRate} Hz`);
  }
  checkSignal('reference', reference, sampleRate);
  checkSignal('degraded signal', degraded, sampleRate);

  const timeline = createTimeline(sampleRate, Math.max(reference.length, degraded.length));
  const heardReference = asHeard(reference, timeline, wideband);
  const heardDegraded = asHeard(degraded, timeline, wideband);
  const utterances = findUtterances(
    new DelayMeter(
      forAlignment(heardReference, reference.length, timeline),
      forAlignment(heardDegraded, degraded.length, timeline),
      timeline,
    ),
  );
  if (utterances.length === 0) throw new InputError('no speech to score: PESQ needs an utterance of at least 0.2 s');

  const raw = rawScore(heardReference, heardDegraded, utterances, timeline);
  const { slope, offset } = MAPPINGS[mode];
  return { raw, mosLqo: 0.999 + 4 / (1 + Math.exp(offset - slope * raw)) };
}

function checkSignal(name: string, samples: Float32Array, sampleRate: number): void {
  if (samples.length < sampleRate / 4) throw new InputError(`the ${name} is too short: PESQ needs at least 0.25 s`);
  let varies = false;
  for (let i = 0; i < samples.length; i++) {
    if (!Number.isFinite(samples[i])) throw new InputError(`the ${name} holds samples that are not finite`);
    if (samples[i] !== samples[0]) varies = true;
  }
  if (!varies) throw new InputError(`the ${name} is silent: PESQ needs speech in both signals`);
}
