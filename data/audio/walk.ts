import { type Dirent, readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { accessing, InputError } from '../../support/error.js';

const LOSSLESS = 'wav|wave|rf64|flac';
const LOSSLESS_EXTENSION = new RegExp(`\\.(${LOSSLESS})$`, 'i');
export const AUDIO_EXTENSION = new RegExp(`\\.(${LOSSLESS}|m4a|aac|mp3|ogg|oga|opus|webm)$`, 'i');
/** Besides hidden names, which include the `._*` files of macOS. */
const SKIPPED_FOLDERS = new Set(['__MACOSX', '@eaDir', '$RECYCLE.BIN', 'System Volume Information', 'lost+found']);

export interface Folder {
  path: string;
  /** The folders between the root and this one, each followed by `/`. */
  prefix: string;
  /** The names of its files and subfolders, sorted. */
  files: string[];
  folders: string[];
}

export const isFolder = (path: string): boolean => accessing(path, () => statSync(path)).isDirectory();

function leadsToFolder(parent: string, entry: Dirent): boolean {
  if (!entry.isSymbolicLink()) return entry.isDirectory();
  try {
    return statSync(join(parent, entry.name)).isDirectory();
  } catch {
    // A broken link counts as a file, and is reported when it is read.
    return false;
  }
}

/** A compressed file beside a lossless one of the same name is a copy for listening. */
function withoutLossyCopies(files: string[]): string[] {
  const stemOf = (name: string): string => name.replace(AUDIO_EXTENSION, '');
  const isLossy = (name: string): boolean => AUDIO_EXTENSION.test(name) && !LOSSLESS_EXTENSION.test(name);
  if (!files.some(isLossy)) return files;
  const originals = new Set(files.filter((name) => LOSSLESS_EXTENSION.test(name)).map(stemOf));
  return files.filter((name) => !(isLossy(name) && originals.has(stemOf(name))));
}

export function listFolder(path: string, prefix = ''): Folder {
  const files: string[] = [];
  const folders: string[] = [];
  for (const entry of accessing(path, () => readdirSync(path, { withFileTypes: true }))) {
    if (entry.name.startsWith('.') || SKIPPED_FOLDERS.has(entry.name)) continue;
    (leadsToFolder(path, entry) ? folders : files).push(entry.name);
  }
  return { path, prefix, files: withoutLossyCopies(files).sort(), folders: folders.sort() };
}

/** Visits a folder and all below it, once each, following links. Emptying a folder's `folders` skips them. */
export function* walk(path: string, prefix = '', visited = new Set<string>()): Generator<Folder> {
  const real = accessing(path, () => realpathSync.native(path));
  if (visited.has(real)) return;
  visited.add(real);
  const folder = listFolder(path, prefix);
  yield folder;
  for (const name of folder.folders) yield* walk(join(path, name), `${prefix}${name}/`, visited);
}

/** The audio files that are, or are below, `paths`, in a fixed order. */
export function findAudioFiles(paths: readonly string[]): string[] {
  return paths.flatMap((path) => {
    if (!isFolder(path)) return [path];
    const found = [...walk(path)].flatMap((folder) =>
      folder.files.filter((name) => AUDIO_EXTENSION.test(name)).map((name) => join(folder.path, name)),
    );
    if (found.length === 0)
      throw new InputError(`${path} holds no WAV or FLAC files, and no m4a, mp3, ogg, opus or webm. Check the path.`);
    return found;
  });
}
