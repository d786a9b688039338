import { constants, openSync, statSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { accessing, InputError } from '../../support/error.js';
import type { AudioSource } from './decoder.js';
import { decodeAsRead } from './ffmpeg.js';
import { openOrIdentify } from './open-decoder.js';
import type { RawFormat } from './pcm-layout.js';
import { PipeSource } from './pipe-source.js';
import { AUDIO_EXTENSION } from './walk.js';

/** The path that stands for stdin or stdout. */
export const STANDARD_STREAM = '-';

/** Whether `path` can be read only once, from start to end. */
export function isPipe(path: string): boolean {
  try {
    return path === STANDARD_STREAM || statSync(path).isFIFO();
  } catch {
    return false;
  }
}

function inputPipe(path: string): Readable {
  if (path === STANDARD_STREAM) {
    if (process.stdin.isTTY) throw new InputError('A path of - reads stdin, which is a terminal. Pipe audio into it.');
    return process.stdin;
  }
  // A blocking read would keep the process alive until the writer next wrote.
  const fd = accessing(path, () => openSync(path, constants.O_RDONLY | constants.O_NONBLOCK));
  return new Socket({ fd, writable: false });
}

/**
 * Opens a file or pipe, to be read from its start. `raw` describes any that has neither a WAV header nor an audio
 * file's name. `stop` ends a pipe as if its writer had.
 */
export async function openSource(path: string, raw?: RawFormat, stop?: AbortSignal): Promise<AudioSource> {
  if (isPipe(path)) {
    const pipe = inputPipe(path);
    stop?.addEventListener('abort', () => pipe.destroy());
    return PipeSource.open(path === STANDARD_STREAM ? 'stdin' : path, pipe, raw);
  }
  const opened = openOrIdentify(path, AUDIO_EXTENSION.test(path) ? undefined : raw);
  return 'demuxer' in opened ? decodeAsRead(opened) : opened;
}
