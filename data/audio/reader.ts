import { setImmediate } from 'node:timers/promises';
import { Resampler } from '../../signal/resample.js';
import { concatenate } from '../../signal/samples.js';
import { InputFile, withInputFile } from '../../support/input-file.js';
import type { AudioFormat, Decoder } from './decoder.js';
import { openDecoder } from './open-decoder.js';

/** The most samples read into memory at once: 1 GB, or 4.7 hours at 16 kHz. */
const MAX_SAMPLES_IN_MEMORY = 2 ** 28;
/** Float files may pass full scale, or hold unscaled 16-bit values; beyond this they hold no audio. */
const MAX_MAGNITUDE = 65536;

export interface Audio {
  samples: Float32Array;
  sampleRate: number;
}

export interface ReadOptions {
  /** Resamples to this rate. */
  sampleRate?: number;
  /** Counted from 1. Without it, the channels are mixed down. */
  channel?: number;
  /** Refuses a file of several channels unless `channel` is given, as a mix of mics is not what any of them heard. */
  isMic?: boolean;
  startSeconds?: number;
}

/** Reads one signal from a WAV or FLAC file, a chunk at a time. */
export class AudioReader {
  /** The file's own format. */
  readonly format: AudioFormat;
  /** The rate of what `read` returns. */
  readonly sampleRate: number;
  private readonly file: InputFile;
  private readonly decoder: Decoder;
  private readonly channel?: number;
  private readonly resampler?: Resampler;
  private pending: Float32Array = new Float32Array(0);
  private position: number;
  private ended = false;

  constructor(path: string, { sampleRate, channel, isMic, startSeconds = 0 }: ReadOptions = {}) {
    this.file = new InputFile(path);
    try {
      this.decoder = openDecoder(this.file);
      this.format = this.decoder.format;
      this.channel = channel;
      this.checkChannel(isMic);
      this.sampleRate = sampleRate ?? this.format.sampleRate;
      if (this.sampleRate !== this.format.sampleRate) {
        this.resampler = new Resampler(this.format.sampleRate, this.sampleRate);
      }
      this.position = Math.round(startSeconds * this.format.sampleRate);
      this.decoder.seek(this.position);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** The next `count` samples: fewer at the end of the file, and none after it. */
  async read(count: number): Promise<Float32Array> {
    const { frames = 0, sampleRate } = this.format;
    this.checkFitsMemory(Math.min(count, ((frames - this.position) * this.sampleRate) / sampleRate));
    // Decoding never waits, so give signals and timers their turn.
    await setImmediate();
    const parts = [this.pending];
    let length = this.pending.length;
    while (length < count && !this.ended) {
      const block = this.nextBlock();
      parts.push(block);
      length += block.length;
      this.checkFitsMemory(length);
    }
    const last = parts[parts.length - 1];
    const kept = last.length - Math.max(0, length - count);
    parts[parts.length - 1] = last.subarray(0, kept);
    this.pending = last.subarray(kept);
    return concatenate(parts);
  }

  close(): void {
    this.file.close();
  }

  private nextBlock(): Float32Array {
    const { channel, format, resampler } = this;
    const block = channel === undefined ? this.decoder.next(0, format.channels) : this.decoder.next(channel - 1, 1);
    if (!block) {
      this.ended = true;
      return resampler?.flush() ?? new Float32Array(0);
    }
    for (let i = 0; i < block.length; i++) {
      if (Math.abs(block[i]) <= MAX_MAGNITUDE) continue;
      const what = Number.isFinite(block[i]) ? 'sample far beyond full scale' : 'non-finite sample';
      const seconds = ((this.position + i) / format.sampleRate).toFixed(3);
      throw this.file.error(`holds a ${what} (${block[i]}) at ${seconds} s. Export it again from its source.`);
    }
    this.position += block.length;
    return resampler?.push(block) ?? block;
  }

  private checkChannel(isMic?: boolean): void {
    const { channel, file } = this;
    const { channels } = this.format;
    if (channel === undefined && isMic && channels > 1) {
      throw file.error(
        `has ${channels} channels. Choose the mic with --mic-channel (1 to ${channels}), and if the file also holds the far end, that with --far-channel.`,
      );
    }
    if (channel !== undefined && !(Number.isInteger(channel) && channel >= 1 && channel <= channels)) {
      const flag = isMic ? '--mic-channel' : '--far-channel';
      throw file.error(`has no channel ${channel}. Give ${flag} a number from 1 to ${channels}.`);
    }
  }

  private checkFitsMemory(samples: number): void {
    if (samples <= MAX_SAMPLES_IN_MEMORY) return;
    const hours = (MAX_SAMPLES_IN_MEMORY / this.sampleRate / 3600).toFixed(1);
    throw this.file.error(`is longer than the ${hours} hours that are read at once. Cut it into shorter files.`);
  }
}

/** Reads a WAV or FLAC file, or at most `seconds` of it, as one signal with full scale at ±1. */
export async function readAudio(path: string, options: ReadOptions & { seconds?: number } = {}): Promise<Audio> {
  const reader = new AudioReader(path, options);
  try {
    const { sampleRate } = reader;
    return { samples: await reader.read(Math.round((options.seconds ?? Infinity) * sampleRate)), sampleRate };
  } finally {
    reader.close();
  }
}

/** A file's length in seconds, from its header where that has it. */
export function audioSeconds(path: string): number {
  return withInputFile(path, (file) => {
    const decoder = openDecoder(file);
    let frames = decoder.format.frames;
    if (frames === undefined) {
      frames = 0;
      for (let block = decoder.next(0, 1); block; block = decoder.next(0, 1)) frames += block.length;
    }
    return frames / decoder.format.sampleRate;
  });
}
