import { z } from 'zod';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { matchEnvelopes } from '../../signal/envelope.js';
import { excerpt } from '../../signal/samples.js';
import { cachedResult, fileKey, storeResult } from '../../support/disk-cache.js';
import { readAudio } from '../audio.js';
import { findAlignment } from '../examples/alignment.js';
import { OPENING, resembles } from './signals.js';

const EXCERPT_SAMPLES = 15 * SAMPLE_RATE;
const MAX_EXCERPTS = 9;
/** Excerpts agree if their delays differ by no more than drift and slips can explain. */
const AGREEMENT_SAMPLES = SAMPLE_RATE;
/** The delay that is left, which keeps the echo after the far end between the excerpts too. */
const MARGIN_SAMPLES = SAMPLE_RATE / 10;
/** Tracks whose delays all lie between 0 and this started together. */
const MAX_DELAY_SAMPLES = SAMPLE_RATE;

/** The delays at several places of the mic, without those that a repeated passage of the far end led astray. */
function delaysOf(farEnd: Float32Array, mic: Float32Array): number[] {
  const length = Math.min(EXCERPT_SAMPLES, mic.length);
  const count = Math.min(MAX_EXCERPTS, Math.ceil(mic.length / length));
  const delays = Array.from({ length: count }, (_, index) => {
    const start = Math.round((index * (mic.length - length)) / Math.max(1, count - 1));
    const heard = mic.subarray(start, start + length);
    const { lag } = matchEnvelopes(heard, farEnd);
    const alignment = findAlignment(excerpt(farEnd, lag, length), heard);
    return alignment ? [start - lag + alignment.delaySamples] : [];
  }).flat();
  const groups = delays.map((delay) => delays.filter((other) => Math.abs(other - delay) < AGREEMENT_SAMPLES));
  return groups.reduce((largest, group) => (group.length > largest.length ? group : largest), []);
}

/**
 * How many samples before the far end the mic began, however far apart they were started: negative if after it, and 0
 * if a canceller can take them as they are. Nothing if the mic holds no echo.
 */
export function findStartOffset(farEnd: Float32Array, mic: Float32Array): number | undefined {
  const delays = delaysOf(farEnd, mic);
  if (delays.length === 0) return undefined;
  if (delays.every((delay) => delay >= 0 && delay <= MAX_DELAY_SAMPLES)) return 0;
  return Math.min(...delays) - MARGIN_SAMPLES;
}

interface Pair {
  micPath: string;
  farPath: string;
  micChannel?: number;
  farChannel?: number;
}

/** The start offset of a mic whose far end is a stimulus file, and 0 for any other. It is cached. */
export async function stimulusOffset({ micPath, farPath, micChannel, farChannel }: Pair): Promise<number> {
  const far = { sampleRate: SAMPLE_RATE, channel: farChannel };
  if (micPath === farPath || !resembles((await readAudio(farPath, { ...far, seconds: 1 })).samples, OPENING)) return 0;
  const key = JSON.stringify(['start offset', fileKey(micPath), fileKey(farPath), micChannel, farChannel]);
  const cached = cachedResult(key, z.object({ offset: z.int() }));
  if (cached) return cached.offset;
  const mic = await readAudio(micPath, { sampleRate: SAMPLE_RATE, channel: micChannel, isMic: true });
  const offset = findStartOffset((await readAudio(farPath, far)).samples, mic.samples) ?? 0;
  storeResult(key, { offset });
  return offset;
}
