import { existsSync, lstatSync, realpathSync, statSync } from 'node:fs';
import { mkdir, open, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { z } from 'zod';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { writeFileAtomically } from '../../support/atomic-file.js';
import { InputError } from '../../support/error.js';
import { readText } from '../../support/text.js';
import { isFolder } from '../audio/walk.js';
import { encodeWav, writeWav } from '../audio.js';
import { pcm16Of } from './capture.js';

const LIST_FILE = 'recording.json';
const STEMS = { whole: 'take', train: 'train/start', test: 'test/end' };
const filesOf = (stem: string): string[] => ['mic', 'lpb'].map((role) => `${stem}_farend_singletalk_${role}.wav`);
const FILES = Object.values(STEMS).flatMap(filesOf);
/** A recording this long gives its end to the test, which then has voices and minutes that training never saw. */
const MIN_SPLIT_SECONDS = 170;
const TEST_SHARE = 0.15;
const MIN_TEST_SECONDS = 60;

/** The size of each file that was written, or null for one that was still growing. */
const listSchema = z.object({ nlaecRecording: z.literal(1), files: z.record(z.string(), z.number().nullable()) });

function readList(path: string): Record<string, number | null> | undefined {
  try {
    return listSchema.parse(JSON.parse(readText(path, 4096))).files;
  } catch {
    return undefined;
  }
}

/** The folder of one recording. Only files that its list names, unchanged in size, are ever replaced. */
export class TakeFolder {
  constructor(private readonly folder: string) {}

  /** Refuses before the work what could not be written after it. */
  check(force: boolean, inputs: string[]): void {
    const { folder } = this;
    if (!existsSync(folder)) return;
    if (!isFolder(folder)) throw new InputError(`${folder} is a file. Name a new folder with --out.`);
    const listed = readList(join(folder, LIST_FILE));
    for (const name of [LIST_FILE, ...FILES]) {
      const path = join(folder, name);
      const found = lstatSync(path, { throwIfNoEntry: false });
      if (!found) continue;
      const ours =
        listed && found.isFile() && (name === LIST_FILE || listed[name] === null || listed[name] === found.size);
      if (!ours) throw new InputError(`${path} exists, and "nlaec record" did not write it. Name another folder.`);
      if (inputs.some((input) => realpathSync(input) === realpathSync(path))) {
        throw new InputError(`${path} is an input, and would be replaced. Name another folder.`);
      }
    }
    if (listed && !force)
      throw new InputError(`${folder} holds a recording. Name a new folder, or add --force to replace it.`);
  }

  /** Passes the mic on while it writes it beside the far end, so that even a killed run leaves a pair that can be read. */
  async *keep(farEnd: Float32Array, mic: AsyncIterable<Float32Array>): AsyncGenerator<Float32Array> {
    const [micName, farName] = filesOf(STEMS.whole);
    let file: Awaited<ReturnType<typeof open>> | undefined;
    try {
      for await (const chunk of mic) {
        if (!file) {
          await this.leaveOnly([]);
          await this.list({ [micName]: null, [farName]: null });
          await writeWav(join(this.folder, farName), farEnd, SAMPLE_RATE, 'pcm16');
          file = await open(join(this.folder, micName), 'w');
          // The largest lengths mean "to the end of the file".
          await file.writeFile(encodeWav(new Float32Array(0), SAMPLE_RATE, 'pcm16').fill(255, 4, 8).fill(255, 40));
        }
        await file.writeFile(pcm16Of(chunk));
        yield chunk;
      }
    } finally {
      await file?.close();
    }
  }

  /** Writes tracks of one length, and returns the folder of the test clip, if there is one. */
  async save(farEnd: Float32Array, mic: Float32Array): Promise<string | undefined> {
    const splits = mic.length >= MIN_SPLIT_SECONDS * SAMPLE_RATE;
    const cut = mic.length - Math.round(Math.max(TEST_SHARE * mic.length, MIN_TEST_SECONDS * SAMPLE_RATE));
    const parts = splits
      ? [
          { stem: STEMS.train, from: 0, to: cut },
          { stem: STEMS.test, from: cut, to: mic.length },
        ]
      : [{ stem: STEMS.whole, from: 0, to: mic.length }];
    await this.list(Object.fromEntries(FILES.map((name) => [name, null])));
    const sizes: Record<string, number> = {};
    for (const { stem, from, to } of parts) {
      for (const [index, name] of filesOf(stem).entries()) {
        const path = join(this.folder, name);
        await mkdir(dirname(path), { recursive: true });
        await writeWav(path, [mic, farEnd][index].subarray(from, to), SAMPLE_RATE, 'pcm16');
        sizes[name] = statSync(path).size;
      }
    }
    await this.leaveOnly(Object.keys(sizes));
    await this.list(sizes);
    return splits ? join(this.folder, 'test') : undefined;
  }

  private async leaveOnly(kept: string[]): Promise<void> {
    for (const name of FILES) if (!kept.includes(name)) await rm(join(this.folder, name), { force: true });
  }

  private async list(files: Record<string, number | null>): Promise<void> {
    await mkdir(this.folder, { recursive: true });
    await writeFileAtomically(join(this.folder, LIST_FILE), `${JSON.stringify({ nlaecRecording: 1, files })}\n`);
  }
}
