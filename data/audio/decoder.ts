import type { InputFile } from '../../support/input-file.js';

const MIN_RATE = 4000;
const MAX_RATE = 768_000;
const MAX_CHANNELS = 256;
/** The most chunks or metadata blocks that may come before the audio. */
export const MAX_HEADER_BLOCKS = 10_000;

export interface AudioFormat {
  sampleRate: number;
  channels: number;
  bitsPerSample: number;
  /** Samples per channel. Unknown for FLAC that was written to a pipe. */
  frames?: number;
}

export interface Decoder {
  readonly format: AudioFormat;
  /** Moves to a sample. Call it before the first `next`, if at all. */
  seek(frame: number): void;
  /** The next block of the mean of `count` channels from `first`, or nothing at the end. */
  next(first: number, count: number): Float32Array | undefined;
}

export const damaged = (file: InputFile, detail: string): Error =>
  file.error(`is damaged: ${detail}. Copy or export it again.`);

export const truncated = (file: InputFile, detail: string): Error =>
  file.error(`is truncated: ${detail}. Copy it again, or keep what is left by converting it with sox or ffmpeg.`);

export function checkFormat(file: InputFile, { sampleRate, channels }: AudioFormat): void {
  if (sampleRate < MIN_RATE || sampleRate > MAX_RATE) {
    throw file.error(`has a sample rate of ${sampleRate} Hz. Export it at ${MIN_RATE} to ${MAX_RATE} Hz.`);
  }
  if (channels < 1 || channels > MAX_CHANNELS) {
    throw file.error(`has ${channels} channels. Export it with 1 to ${MAX_CHANNELS}.`);
  }
}
