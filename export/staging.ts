import { randomBytes } from 'node:crypto';
import { existsSync, lstatSync, mkdirSync, readdirSync, renameSync, rmSync, type Stats, statSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { InputError } from '../support/error.js';
import { exportedFiles, MANIFEST_FILE } from './manifest.js';

/** The files under a folder, as sorted relative paths with forward slashes. */
export function listFiles(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => statSync(join(folder, file)).isFile())
    .map((file) => file.replaceAll(sep, '/'))
    .sort();
}

const nearestExisting = (path: string): string => (existsSync(path) ? path : nearestExisting(dirname(path)));

/** The part of `file`'s path that is taken in `out` by something that may not be replaced, if any. */
function obstacleTo(file: string, out: string, replaceable: string[]): string | undefined {
  const folder = dirname(file);
  const entry = (path: string): Stats | undefined => lstatSync(join(out, path), { throwIfNoEntry: false });
  const above = folder === '.' ? undefined : obstacleTo(`${folder}/`, out, []);
  if (above) return above;
  if (file.endsWith('/')) return entry(file.slice(0, -1))?.isDirectory() === false ? file.slice(0, -1) : undefined;
  const found = entry(file);
  return found && (found.isDirectory() || !replaceable.includes(file)) ? file : undefined;
}

/** Replaces the files that an earlier manifest lists, and no others. The manifest goes first and comes last. */
function moveInto(staging: string, out: string): void {
  const files = [...listFiles(staging).filter((file) => file !== MANIFEST_FILE), MANIFEST_FILE];
  const earlier = exportedFiles(out);
  const clashes = [...new Set(files.flatMap((file) => obstacleTo(file, out, earlier) ?? []))];
  if (clashes.length > 0) {
    throw new InputError(
      `${out} holds ${clashes.join(', ')}, which no earlier export wrote, and which this one would replace. ` +
        'Nothing was changed. Move that away, or choose another --out.',
    );
  }
  for (const file of earlier) if (!obstacleTo(file, out, earlier)) rmSync(join(out, file), { force: true });
  for (const file of files) {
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
    if (base === target) moveInto(staging, out);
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
