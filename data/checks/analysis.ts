import { z } from 'zod';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { blockLevels } from '../../signal/envelope.js';
import { peak, rms, SILENT_RMS } from '../../signal/levels.js';
import { cachedResult, fileKey, storeResult } from '../../support/disk-cache.js';
import { type Clip, type ClipAudio, loadClip } from '../clip.js';
import { findAlignment } from '../examples/alignment.js';
import { findRails, railedSamples, railsSchema } from '../examples/rail.js';

/** Raise this whenever the analysis would give other results, which makes cached ones stale. */
const VERSION = 4;
/** The echo may seem to come this much before the far end when there is no delay at all. */
const EARLIEST_DELAY_SAMPLES = -32;
const BLOCK_SAMPLES = 1600;
/** With more of its samples railed, too little of a clip is left to estimate them from. */
const MAX_RAILED_SHARE = 0.25;

const levelsSchema = z.object({
  /** Without any constant offset. */
  rms: z.number(),
  /** The RMS that the quietest tenth of the signal stays under. */
  floor: z.number(),
  /** The share of samples in flat runs at the signal's peak. */
  clippedShare: z.number(),
});

const analysisSchema = z.object({
  mic: levelsSchema,
  farEnd: levelsSchema,
  alignment: z.object({ delaySamples: z.int().min(-1e7).max(1e7), driftPpm: z.number().min(-1e4).max(1e4) }).optional(),
  /** Where the mic overloads, and the share of its samples that this may have changed. */
  overload: z.object({ rails: railsSchema, share: z.number() }).optional(),
  /** The share of the far end's long pauses in which the mic is about as loud as the echo. */
  talkShare: z.number(),
});

export type Analysis = z.infer<typeof analysisSchema>;

function levelsOf(samples: Float32Array, blocks: Float32Array): Analysis['mic'] {
  // Resampling makes a flat top ripple, so anything at full scale counts too.
  const top = 0.9995 * peak(samples);
  let clipped = 0;
  for (let i = 1; i < samples.length; i++) {
    const magnitude = Math.abs(samples[i]);
    if (magnitude >= 0.99 || (magnitude > top && Math.abs(samples[i] + samples[i - 1]) > 2 * top)) clipped++;
  }
  return {
    rms: rms(blocks),
    floor: blocks.toSorted()[Math.floor(blocks.length / 10)],
    clippedShare: clipped / samples.length,
  };
}

function talkShareOf(far: Float32Array, mic: Float32Array, delaySamples: number, micFloor: number): number {
  const shift = Math.round(delaySamples / BLOCK_SAMPLES);
  const quiet = 0.05 * rms(far);
  const loud = Math.max(0.4 * rms(mic), 4 * micFloor);
  let pauses = 0;
  let talked = 0;
  // A pause counts from 0.4 s in, when the room has rung out.
  for (let block = 4; block + 1 < far.length; block++) {
    if (far.subarray(block - 4, block + 2).some((level) => level > quiet)) continue;
    pauses++;
    if (mic[block + shift] > loud) talked++;
  }
  return talked >= 4 ? talked / pauses : 0;
}

function analyze(audio: ClipAudio): Analysis {
  const [micBlocks, farBlocks] = [audio.mic, audio.farEnd].map((signal) => blockLevels(signal, BLOCK_SAMPLES));
  const mic = levelsOf(audio.mic, micBlocks);
  const farEnd = levelsOf(audio.farEnd, farBlocks);
  const alignment = Math.min(mic.rms, farEnd.rms) > SILENT_RMS ? findAlignment(audio.farEnd, audio.mic) : undefined;
  const rails = findRails(audio.mic);
  const railed = rails ? railedSamples(audio.mic, rails).reduce((count, mark) => count + mark, 0) : 0;
  return {
    mic,
    farEnd,
    alignment,
    overload: rails && { rails, share: railed / audio.mic.length },
    talkShare: talkShareOf(farBlocks, micBlocks, alignment?.delaySamples ?? 0, mic.floor),
  };
}

function keyOf({ micPath, farPath, nearPath, micChannel, farChannel, span }: Clip): string {
  const files = [micPath, farPath, nearPath].map((path) => path && fileKey(path));
  return JSON.stringify([VERSION, files, micChannel, farChannel, span?.startSeconds, span?.seconds]);
}

/** The levels and the alignment of up to a minute or so, from the cache if it is there. */
export async function analyzeClip(clip: Clip, audio?: ClipAudio): Promise<Analysis> {
  const key = keyOf(clip);
  const cached = cachedResult(key, analysisSchema);
  if (cached) return cached;
  const analysis = analyze(audio ?? (await loadClip(clip)));
  storeResult(key, analysis);
  return analysis;
}

/** An echo cannot come before its cause: the files are swapped, or did not start together. */
export const echoComesFirst = ({ alignment }: Analysis): boolean =>
  alignment !== undefined && alignment.delaySamples < EARLIEST_DELAY_SAMPLES;

export const overloadsThroughout = ({ overload }: Analysis): boolean => (overload?.share ?? 0) > MAX_RAILED_SHARE;

export const delayMsOf = (delaySamples: number): number => (1000 * delaySamples) / SAMPLE_RATE;
