import { setImmediate } from 'node:timers/promises';
import { InputError } from '../../support/error.js';
import { openDecoder } from './open-decoder.js';
import { type TrackOptions, Tracks } from './tracks.js';

/** The most samples read into memory at once: 1 GB, or 4.7 hours at 16 kHz. */
const MAX_SAMPLES_IN_MEMORY = 2 ** 28;

export interface Audio {
  samples: Float32Array;
  sampleRate: number;
}

export interface ReadOptions extends TrackOptions {
  startSeconds?: number;
}

/** Reads an audio file, or at most `seconds` of it, as one signal with full scale at ±1. */
export async function readAudio(path: string, options: ReadOptions & { seconds?: number } = {}): Promise<Audio> {
  const decoder = openDecoder(path);
  try {
    const { frames = 0, sampleRate: ownRate } = decoder.format;
    const { sampleRate = ownRate, startSeconds = 0, seconds = Infinity } = options;
    const checkFitsMemory = (samples: number): void => {
      if (samples <= MAX_SAMPLES_IN_MEMORY) return;
      const hours = (MAX_SAMPLES_IN_MEMORY / sampleRate / 3600).toFixed(1);
      throw new InputError(
        `${path} is longer than the ${hours} hours that are read at once. Cut it into shorter files.`,
      );
    };
    const [start, count] = [Math.round(startSeconds * ownRate), Math.round(seconds * sampleRate)];
    const track = new Tracks(decoder, start).open(options);
    checkFitsMemory(Math.min(count, ((frames - start) * sampleRate) / ownRate));
    decoder.seek(start);
    // Decoding never waits, so give signals and timers their turn.
    await setImmediate();
    await track.fill(Math.min(count, MAX_SAMPLES_IN_MEMORY + 1));
    checkFitsMemory(Math.min(count, track.available));
    return { samples: track.take(count), sampleRate };
  } finally {
    decoder.close();
  }
}

/** A file's length in seconds, from its header where that has it. */
export function audioSeconds(path: string): number {
  const decoder = openDecoder(path);
  try {
    let frames = decoder.format.frames;
    if (frames === undefined) {
      frames = 0;
      for (let block = decoder.next(); block; block = decoder.next()) frames += block[0].length;
    }
    return frames / decoder.format.sampleRate;
  } finally {
    decoder.close();
  }
}
