import { createHash } from 'node:crypto';
import { SAMPLE_RATE } from '../signal/constants.js';
import { scale } from '../signal/levels.js';
import { excerpt } from '../signal/samples.js';
import { InputError } from '../support/error.js';
import { withInputFile } from '../support/input-file.js';
import { audioSeconds, type ReadOptions, readAudio } from './audio.js';
import { stimulusOffset } from './stimulus/start-offset.js';

export type Scenario = 'farend-singletalk' | 'doubletalk' | 'nearend-singletalk' | 'sweep';
export type Split = 'train' | 'validation' | 'test';

/** Channels are counted from 1. */
export interface ChannelOptions {
  micChannel?: number;
  farChannel?: number;
}

/** One recording: where its signals are, and what is known about it. Plain data, which can be sent to a worker. */
export interface Clip extends ChannelOptions {
  /** Unique among the clips found together: the mic's name without `_mic.wav`, after any subfolders and a `/`. */
  id: string;
  scenario: Scenario;
  /** Nothing gave the scenario, so it was taken to be far-end single talk. */
  scenarioAssumed?: boolean;
  /** The echo path changes during the clip. */
  movement: boolean;
  /** The device, or else the far-end speaker. A validation split keeps a group together. */
  group: string;
  split?: Split;
  micPath: string;
  farPath?: string;
  /** The near-end talker alone. Times `nearScale`, it is what the mic holds of them. */
  nearPath?: string;
  nearScale?: number;
  echoPath?: string;
  /** The part of the files that belongs to the clip, if not all. */
  span?: { startSeconds: number; seconds: number };
}

/** At 16 kHz, all as long as the mic, and not aligned. */
export interface ClipAudio {
  mic: Float32Array;
  /** Silence where the clip has no far end. */
  farEnd: Float32Array;
  /** At the level that it has in the mic. */
  near?: Float32Array;
  echo?: Float32Array;
}

/** Whether the clip has echo and its clean signal is known, so that it can be trained on. */
export function hasTarget({ scenario, farPath, nearPath }: Clip): boolean {
  return farPath !== undefined && scenario !== 'nearend-singletalk' && (scenario !== 'doubletalk' || !!nearPath);
}

export const clipSeconds = (clip: Clip): number => clip.span?.seconds ?? audioSeconds(clip.micPath);

/** A part of a clip, as a clip. */
export function partOf(clip: Clip, startSeconds: number, seconds: number): Clip {
  return { ...clip, span: { startSeconds: (clip.span?.startSeconds ?? 0) + startSeconds, seconds } };
}

/** Longer clips are aligned and held in memory in pieces. */
const PIECE_SECONDS = 40;

export const countPieces = (seconds: number, pieceSeconds = 0): number =>
  Math.max(1, Math.ceil(seconds / Math.max(PIECE_SECONDS, pieceSeconds)));

/** One of `pieces` equal parts of a clip that lasts `seconds`. */
export const pieceOf = (clip: Clip, seconds: number, pieces: number, piece: number): Clip =>
  pieces === 1 ? clip : partOf(clip, (piece * seconds) / pieces, seconds / pieces);

/** A whole clip shorter than this is not taken for a recording of the stimulus, which spares large sets the look. */
const MIN_STIMULUS_SAMPLES = 12 * SAMPLE_RATE;

/** A stimulus file is moved to where the mic heard it, as a device may have begun to record at any time. */
async function readFarEnd(clip: Clip & { farPath: string }, length: number): Promise<Float32Array> {
  const offset = clip.span || length >= MIN_STIMULUS_SAMPLES ? await stimulusOffset(clip) : 0;
  const start = (clip.span?.startSeconds ?? 0) - offset / SAMPLE_RATE;
  const part = { startSeconds: Math.max(0, start), seconds: length / SAMPLE_RATE };
  const { samples } = await readAudio(clip.farPath, { sampleRate: SAMPLE_RATE, channel: clip.farChannel, ...part });
  return start < 0 ? excerpt(samples, Math.round(start * SAMPLE_RATE), length) : samples;
}

/** Reads a clip's signals. The true echo, where there is one, is read only `withEcho`. */
export async function loadClip(clip: Clip, { withEcho = false } = {}): Promise<ClipAudio> {
  const read = async (path: string, options: ReadOptions = {}): Promise<Float32Array> =>
    (await readAudio(path, { sampleRate: SAMPLE_RATE, ...clip.span, ...options })).samples;
  const mic = await read(clip.micPath, { channel: clip.micChannel, isMic: true });
  if (mic.length === 0) throw new InputError(`${clip.micPath} holds no samples. Record or copy it again.`);
  const toLength = (samples: Float32Array): Float32Array =>
    samples.length === mic.length ? samples : excerpt(samples, 0, mic.length);
  const audio: ClipAudio = {
    mic,
    farEnd: toLength(
      clip.farPath ? await readFarEnd({ ...clip, farPath: clip.farPath }, mic.length) : new Float32Array(0),
    ),
  };
  if (clip.nearPath) audio.near = scale(toLength(await read(clip.nearPath)), clip.nearScale ?? 1);
  if (clip.echoPath && withEcho) audio.echo = toLength(await read(clip.echoPath));
  return audio;
}

/**
 * 16 hex digits that stay the same when the clip's files are moved or renamed, from their sizes and a few KB of each.
 * Parts of a clip share its fingerprint.
 */
export function clipFingerprint({ micPath, farPath }: Clip): string {
  const hash = createHash('sha256');
  for (const path of farPath ? [micPath, farPath] : [micPath]) {
    withInputFile(path, (file) => {
      hash.update(`${file.size}:`);
      for (const share of [0.3, 0.55, 0.8]) hash.update(file.bytes(Math.floor(share * file.size), 1024));
    });
  }
  return hash.digest('hex').slice(0, 16);
}
