import { mkdir, readdir, readFile, rm } from 'node:fs/promises';
import { join, resolve, sep } from 'node:path';
import { z } from 'zod';
import { writeFileAtomically } from '../support/atomic-file.js';
import { InputError } from '../support/error.js';

/** Written first, so that it marks even an unfinished reproduction as ours to replace. */
export const RESULT_FILE = 'reproduction.json';
/** The first release marked an unfinished reproduction with an empty object. */
const markSchema = z.union([z.strictObject({}), z.object({ name: z.string(), findings: z.array(z.unknown()) })]);

const PAGE_ENTRY = /^(index\.html|figure-\d+\.svg)$/;
const TRAINING_ENTRY = /^((train|test)\.csv|data|runs)$/;
const writes = (paper: string, entry: string): boolean =>
  PAGE_ENTRY.test(entry) || (paper === 'neural' && TRAINING_ENTRY.test(entry));

/** The paper whose reproduction the folder holds, if it holds one. */
async function earlierPaper(out: string): Promise<string | undefined> {
  try {
    const mark = markSchema.parse(JSON.parse(await readFile(join(out, RESULT_FILE), 'utf8')));
    return 'name' in mark ? mark.name : 'neural';
  } catch {
    return undefined;
  }
}

/** Clears `out` of an earlier reproduction, and of nothing else. */
export async function prepareFolder(out: string, paper: string, force: boolean, inputs: string[]): Promise<void> {
  const present = await mkdir(out, { recursive: true })
    .then(() => readdir(out))
    .catch((error: Error) => {
      throw new InputError(`${out} cannot be used as a folder (${error.message}). Name another with --out.`);
    });
  const earlier = await earlierPaper(out);
  if (present.length > 0 && earlier === undefined) {
    throw new InputError(`${out} is not empty, and holds no earlier reproduction. Name a new folder with --out.`);
  }
  if (present.length > 0 && !force)
    throw new InputError(`${out} holds a reproduction. Name a new folder, or add --force to replace it.`);
  const inside = inputs.find((input) => (resolve(input) + sep).startsWith(resolve(out) + sep));
  if (inside) throw new InputError(`${inside} is an input, and lies in ${out}. Name another folder with --out.`);
  const own = present.filter((entry) => writes(earlier ?? paper, entry));
  const clash = present.find((entry) => writes(paper, entry) && !own.includes(entry));
  if (clash) {
    throw new InputError(`${join(out, clash)} is not from the earlier reproduction. Name another folder with --out.`);
  }
  for (const entry of own) await rm(join(out, entry), { recursive: true });
  await writeFileAtomically(join(out, RESULT_FILE), `${JSON.stringify({ name: paper, findings: [] })}\n`);
}
