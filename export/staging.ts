import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { InputError } from '../support/error.js';
import { findManifest, MANIFEST_FILE } from './manifest.js';

/** The files under a folder, as sorted relative paths with forward slashes. */
export function listFiles(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => statSync(join(folder, file)).isFile())
    .map((file) => file.replaceAll(sep, '/'))
    .sort();
}

const nearestExisting = (path: string): string => (existsSync(path) ? path : nearestExisting(dirname(path)));

/** Replaces the earlier export's files, and no others. The manifest goes first and comes last. */
async function moveInto(staging: string, out: string): Promise<void> {
  const files = listFiles(staging).filter((file) => file !== MANIFEST_FILE);
  const blocked = [...files, MANIFEST_FILE].find((file) => {
    const existing = nearestExisting(join(out, file));
    return statSync(existing).isDirectory() === (existing === join(out, file));
  });
  if (blocked) throw new InputError(`${out}: something else is in the way of ${blocked}. Choose another --out.`);
  const earlier = (await findManifest(out))?.files ?? [];
  for (const file of [MANIFEST_FILE, ...earlier]) rmSync(join(out, file), { force: true });
  for (const file of [...files, MANIFEST_FILE]) {
    mkdirSync(dirname(join(out, file)), { recursive: true });
    renameSync(join(staging, file), join(out, file));
  }
}

/** Lets `fill` write a hidden folder, which becomes `out` only if it succeeds. */
export async function stage<T>(out: string, force: boolean, fill: (folder: string) => Promise<T>): Promise<T> {
  if (out === '') throw new InputError('--out is empty. Name a folder.');
  const target = resolve(out);
  const base = nearestExisting(target);
  if (!statSync(base).isDirectory()) throw new InputError(`${relative('', base)} is a file. Give --out a folder.`);
  if (base === target && !force && readdirSync(target).length > 0) {
    throw new InputError(`${out} is not empty. Choose another --out, or add --force to replace the export in it.`);
  }
  // Inside `base`, the staging folder is on the right file system even if `out` is a mount point.
  const staging = join(base, `.nlaec-export-${randomBytes(4).toString('hex')}`);
  try {
    mkdirSync(staging);
  } catch (error) {
    throw new InputError(`${out} cannot be written (${(error as Error).message}). Choose another --out.`);
  }
  const remove = (): void => rmSync(staging, { recursive: true, force: true });
  process.once('exit', remove);
  try {
    const result = await fill(staging);
    if (base === target) await moveInto(staging, target);
    else {
      mkdirSync(dirname(target), { recursive: true });
      renameSync(staging, target);
    }
    return result;
  } finally {
    process.off('exit', remove);
    remove();
  }
}
