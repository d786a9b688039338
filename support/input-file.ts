import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { accessing, InputError } from './error.js';

/** Enough for the usual headers, which then cost one read. */
const HEAD_BYTES = 512;

/** A regular file, open for reading at any offset. */
export class InputFile {
  readonly size: number;
  private readonly head: Buffer;
  private descriptor: number;

  constructor(readonly path: string) {
    // Without O_NONBLOCK, opening a named pipe would wait for a writer.
    this.descriptor = accessing(path, () => openSync(path, constants.O_RDONLY | constants.O_NONBLOCK));
    const stats = fstatSync(this.descriptor);
    if (!stats.isFile()) {
      this.close();
      throw this.error(stats.isDirectory() ? 'is a folder. Name a file.' : 'is a pipe or device. Save it to a file.');
    }
    this.size = stats.size;
    this.head = this.read(0, HEAD_BYTES);
  }

  /** Up to `count` bytes from `offset`; fewer at the end of the file. */
  bytes(offset: number, count: number): Buffer {
    return offset + count <= HEAD_BYTES ? this.head.subarray(offset, offset + count) : this.read(offset, count);
  }

  /** `problem` continues a sentence that begins with the path. */
  error(problem: string): InputError {
    return new InputError(`${this.path} ${problem}`);
  }

  close(): void {
    if (this.descriptor >= 0) closeSync(this.descriptor);
    this.descriptor = -1;
  }

  private read(offset: number, count: number): Buffer {
    const buffer = Buffer.allocUnsafe(Math.max(0, Math.min(count, this.size - offset)));
    let filled = 0;
    while (filled < buffer.length) {
      const got = readSync(this.descriptor, buffer, filled, buffer.length - filled, offset + filled);
      if (got === 0) throw this.error('shrank while it was read. Wait until it is written, and try again.');
      filled += got;
    }
    return buffer;
  }
}

export function withInputFile<T>(path: string, use: (file: InputFile) => T): T {
  const file = new InputFile(path);
  try {
    return use(file);
  } finally {
    file.close();
  }
}
