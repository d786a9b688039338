import { constants, existsSync } from 'node:fs';
import { access, mkdir, open } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { InputError } from '../support/error.js';
import { CSV_OPENING } from './csv.js';

export const REPORT_OPENING = '<!doctype html>\n<!-- nlaec evaluation -->';

async function opensWith(path: string, opening: string): Promise<boolean> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(opening.length));
    return bytesRead === 0 || buffer.toString() === opening;
  } finally {
    await file.close();
  }
}

/** Refuses a file that does not begin with `opening`, which marks our own, and a place that cannot be written. */
export async function checkOutputFile(path: string, opening: string, force: boolean): Promise<void> {
  if (existsSync(path)) {
    if (!(await opensWith(path, opening).catch(() => false))) {
      throw new InputError(`${path} exists, and is not an earlier output of this kind. Choose another name.`);
    }
    if (!force) throw new InputError(`${path} exists. Choose another name, or add --force to replace it.`);
  }
  try {
    await mkdir(dirname(path), { recursive: true });
    await access(dirname(path), constants.W_OK);
  } catch (error) {
    throw new InputError(`${path} cannot be written (${(error as Error).message}). Choose another folder.`);
  }
}

/** Refuses before the work what could not be written after it. */
export async function checkOutputFiles(options: { report?: string; csv?: string; force?: boolean }): Promise<void> {
  const { report, csv, force = false } = options;
  if (report && csv && resolve(report) === resolve(csv)) {
    throw new InputError(`${csv} is named for both --report and --csv. Give each a file of its own.`);
  }
  if (report) await checkOutputFile(report, REPORT_OPENING, force);
  if (csv) await checkOutputFile(csv, CSV_OPENING, force);
}
