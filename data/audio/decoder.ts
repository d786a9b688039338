import { InputError } from '../../support/error.js';

const MIN_RATE = 4000;
const MAX_RATE = 768_000;
const MAX_CHANNELS = 256;
/** The most chunks or metadata blocks that may come before the audio. */
export const MAX_HEADER_BLOCKS = 10_000;

export interface AudioFormat {
  sampleRate: number;
  channels: number;
  bitsPerSample: number;
  /** Samples per channel. Unknown for a pipe, and for FLAC that was written to one. */
  frames?: number;
}

/** Some audio, as one equally long signal a channel. */
export type Block = Float32Array[];

/** Where audio comes from, block after block. */
export interface AudioSource {
  /** For messages. */
  readonly path: string;
  readonly format: AudioFormat;
  /** Roughly how long it is, where `format` does not say. */
  readonly seconds?: number;
  /** Gives nothing at the end. */
  next(): Block | undefined | Promise<Block | undefined>;
  close(): void;
}

export interface Decoder extends AudioSource {
  /** Moves to a sample. Call it before the first `next`, if at all. */
  seek(frame: number): void;
  next(): Block | undefined;
}

type Named = { path: string };

export const damaged = ({ path }: Named, detail: string): Error =>
  new InputError(`${path} is damaged: ${detail}. Copy or export it again.`);

export const truncated = ({ path }: Named, detail: string): Error =>
  new InputError(
    `${path} is truncated: ${detail}. Copy it again, or keep what is left by converting it with sox or ffmpeg.`,
  );

export function checkFormat({ path }: Named, { sampleRate, channels }: AudioFormat): void {
  if (sampleRate < MIN_RATE || sampleRate > MAX_RATE) {
    throw new InputError(`${path} has a sample rate of ${sampleRate} Hz. Export it at ${MIN_RATE} to ${MAX_RATE} Hz.`);
  }
  if (channels < 1 || channels > MAX_CHANNELS) {
    throw new InputError(`${path} has ${channels} channels. Export it with 1 to ${MAX_CHANNELS}.`);
  }
}
