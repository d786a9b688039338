import {
  closeSync,
  constants,
  futimesSync,
  mkdirSync,
  openSync,
  readdirSync,
  readSync,
  rmSync,
  statSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import { cacheFolder } from '../../../support/disk-cache.js';
import { InputError } from '../../../support/error.js';

/** Scenes start on pages of their own, so that machines which share the file never write to the same one. */
const PAGE = 4096;
const MADE = Int8Array.of(1);

/** The room that a scene takes: its bytes, then one that says it is complete. */
export const slotBytes = (sceneBytes: number): number => PAGE * Math.ceil((sceneBytes + 1) / PAGE);

/** Deletes the other sets, those that were used longest ago first, until they take at most `bytes`. */
function evict(folder: string, own: string, bytes: number): void {
  const sets = readdirSync(folder)
    .filter((name) => name.endsWith('.scenes') && name !== own)
    .map((name) => ({ path: join(folder, name), stats: statSync(join(folder, name), { throwIfNoEntry: false }) }))
    .sort((a, b) => (b.stats?.mtimeMs ?? 0) - (a.stats?.mtimeMs ?? 0));
  let room = bytes;
  for (const { path, stats } of sets) {
    room -= stats?.size ?? 0;
    // A run that still has the file open goes on reading it.
    if (room < 0) rmSync(path, { force: true });
  }
}

/** One set of scenes in one file. A scene's bytes depend on its index alone, so processes share it with no lock. */
export class SceneCache {
  private readonly path: string;
  private readonly file: number;
  private readonly slot: number;

  constructor(
    id: string,
    private readonly sceneBytes: number,
    count: number,
    boundBytes: number,
  ) {
    const [folder, name] = [join(cacheFolder(), 'scenes'), `${id}.scenes`];
    this.path = join(folder, name);
    this.slot = slotBytes(sceneBytes);
    this.file = this.writing(() => {
      mkdirSync(folder, { recursive: true });
      const size = statSync(this.path, { throwIfNoEntry: false })?.size ?? 0;
      evict(
        folder,
        size > boundBytes ? '' : name,
        size > boundBytes ? 0 : boundBytes - Math.max(size, count * this.slot),
      );
      const file = openSync(this.path, constants.O_RDWR | constants.O_CREAT);
      futimesSync(file, new Date(), new Date());
      return file;
    });
  }

  has(index: number): boolean {
    const flag = new Int8Array(1);
    this.read(index, this.sceneBytes, flag);
    return flag[0] === MADE[0];
  }

  write(index: number, record: Int8Array): void {
    this.writing(() => {
      for (let done = 0; done < record.length; ) {
        done += writeSync(this.file, record, done, record.length - done, index * this.slot + done);
      }
      writeSync(this.file, MADE, 0, 1, index * this.slot + this.sceneBytes);
    });
  }

  read(index: number, offset: number, into: Int8Array): void {
    readSync(this.file, into, 0, into.length, index * this.slot + offset);
  }

  close(): void {
    closeSync(this.file);
  }

  private writing<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      throw new InputError(
        `${this.path}: the scenes cannot be cached (${(error as Error).message}). ` +
          'Free some disk space, lower scenes.cacheMb, or set NLAEC_CACHE_DIR to a folder that has room.',
      );
    }
  }
}
