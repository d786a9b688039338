import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { cacheFolder, fileKey } from '../../support/disk-cache.js';
import { audioSeconds } from '../audio.js';
import type { Clip } from '../clip.js';

/** Fewer headers than this are read sooner than an index is written. */
const MIN_NEW_FILES = 200;
/** Past this many files the index is begun anew, which sheds those that have changed or gone. */
const MAX_FILES = 4_000_000;

const digestOf = (bytes: string | Uint8Array): Buffer => createHash('sha256').update(bytes).digest();

/**
 * The lengths of a data set's files, kept between runs so that a file that has not changed need not be opened.
 * It is stored as pairs of doubles, a hash of the file's key and its seconds, followed by their SHA-256.
 */
export class LengthIndex {
  private readonly lengths = new Map<number, number>();
  private readonly path: string;
  private added = 0;

  /** A set goes by the folder of its first clip. */
  constructor(clips: readonly Clip[]) {
    const name = digestOf(dirname(resolve(clips[0]?.micPath ?? ''))).toString('hex', 0, 8);
    this.path = join(cacheFolder(), `${name}.lengths`);
    try {
      const bytes = readFileSync(this.path);
      const pairs = bytes.subarray(0, -32);
      if (pairs.length > 16 * MAX_FILES || !digestOf(pairs).equals(bytes.subarray(-32))) return;
      const values = new Float64Array(new Uint8Array(pairs).buffer);
      for (let i = 0; i < values.length; i += 2) this.lengths.set(values[i], values[i + 1]);
    } catch {
      // No index yet.
    }
  }

  seconds(path: string): number {
    const key = Number(digestOf(fileKey(path)).readBigUInt64BE() >> 11n);
    let seconds = this.lengths.get(key);
    if (seconds === undefined) {
      seconds = audioSeconds(path);
      this.lengths.set(key, seconds);
      this.added++;
    }
    return seconds;
  }

  save(): void {
    if (this.added < MIN_NEW_FILES) return;
    const values = new Float64Array(2 * this.lengths.size);
    let filled = 0;
    for (const pair of this.lengths) values.set(pair, 2 * filled++);
    const pairs = new Uint8Array(values.buffer);
    const partial = `${this.path}.${process.pid}.partial`;
    try {
      mkdirSync(dirname(this.path), { recursive: true });
      writeFileSync(partial, Buffer.concat([pairs, digestOf(pairs)]));
      renameSync(partial, this.path);
    } catch {
      // With no writable cache the headers are only read again.
    }
  }
}
