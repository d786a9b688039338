import { randomUUID } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync, unlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileKey } from '../../support/disk-cache.js';
import { decodeInto, type Encoded } from './ffmpeg.js';
import type { WavFile } from './wav-decoder.js';

/** Copies that nothing reads go, oldest first, past either bound. A clip's own files always stay together. */
const MAX_COPIES = 32;
const MAX_BYTES = 2 ** 30;
const MIN_COPIES = 4;

interface Copy {
  descriptor: number;
  bytes: number;
  readers: number;
}

const copies = new Map<string, Copy>();

function makeCopy(file: Encoded): Copy {
  const path = join(tmpdir(), `nlaec-${randomUUID()}.wav`);
  const descriptor = openSync(path, 'wx+', 0o600);
  try {
    // Without a name, the copy goes with the process however that ends.
    unlinkSync(path);
    decodeInto(file, descriptor);
    return { descriptor, bytes: fstatSync(descriptor).size, readers: 0 };
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
}

function dropOldCopies(): void {
  let bytes = [...copies.values()].reduce((sum, copy) => sum + copy.bytes, 0);
  for (const [key, copy] of copies) {
    if (copies.size <= (bytes > MAX_BYTES ? MIN_COPIES : MAX_COPIES)) return;
    if (copy.readers > 0) continue;
    closeSync(copy.descriptor);
    copies.delete(key);
    bytes -= copy.bytes;
  }
}

/**
 * A compressed file as a temporary WAV file. Training reads long files piece by piece, and seeking in compressed audio
 * is not exact to the sample, so each is decoded once, whole.
 */
export function openDecodedCopy(file: Encoded): WavFile {
  const key = fileKey(file.path);
  const copy = copies.get(key) ?? makeCopy(file);
  copies.delete(key);
  copies.set(key, copy);
  copy.readers++;
  dropOldCopies();
  return {
    path: file.path,
    size: copy.bytes,
    bytes(offset, count) {
      const buffer = Buffer.allocUnsafe(count);
      return buffer.subarray(0, readSync(copy.descriptor, buffer, 0, count, offset));
    },
    close: () => void copy.readers--,
  };
}
