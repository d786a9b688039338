import { realpathSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { InputError } from '../support/error.js';
import { AUDIO_EXTENSION, isFolder, listFolder, walk } from './audio/walk.js';
import type { ChannelOptions, Clip } from './clip.js';
import type { Found } from './layouts/found.js';
import { addFullbandClips, isFullbandSet } from './layouts/fullband.js';
import { addListedClips } from './layouts/listed.js';
import { PairFinder, parseFileName } from './layouts/paired.js';
import { addSyntheticClips, isSyntheticSet } from './layouts/synthetic.js';
import { problem } from './problem.js';

const TABLE_EXTENSION = /\.(csv|tsv|txt)$/i;
const LAYOUTS =
  'Name recordings X_mic.wav and X_lpb.wav (or another kind of audio file), or list them in a CSV file with the columns mic and far. For files that hold both signals, give --mic-channel and --far-channel.';

function addTree(root: string, found: Found, channels: ChannelOptions): void {
  const pairs = new PairFinder(found, channels);
  let table: string | undefined;
  for (const folder of walk(root)) {
    if (isFullbandSet(folder)) addFullbandClips(folder, found, root);
    pairs.add(folder);
    table ??= folder.prefix === '' ? folder.files.find((name) => /\.csv$/i.test(name)) : undefined;
    if (!isSyntheticSet(folder)) continue;
    addSyntheticClips(folder, found);
    folder.folders = folder.folders.filter((name) => !/^(nearend_|farend_speech$|echo_signal$)/i.test(name));
  }
  pairs.finish();
  if (found.clips.length > 0 || found.problems.length > 0) return;
  const remedy = table ? `If ${table} in it lists them, name that file in place of the folder. ` : '';
  throw new InputError(`${root} holds no recordings. ${remedy}${LAYOUTS}`);
}

function scanOne(path: string, stems: Set<string> | undefined, channels: ChannelOptions): Found {
  const found: Found = { clips: [], problems: [] };
  if (stems) {
    const pairs = new PairFinder(found, channels);
    const folder = listFolder(path);
    if (isFullbandSet(folder)) addFullbandClips(folder, found, path, stems);
    pairs.add(folder, stems);
    pairs.finish();
  } else if (isFolder(path)) addTree(path, found, channels);
  else if (basename(path).toLowerCase() === 'meta.csv' && isSyntheticSet(listFolder(dirname(path)))) {
    addSyntheticClips(listFolder(dirname(path)), found);
  } else if (basename(path).toLowerCase() === 'meta.csv' && isFullbandSet(listFolder(dirname(path)))) {
    addFullbandClips(listFolder(dirname(path)), found, dirname(path));
  } else if (TABLE_EXTENSION.test(path)) addListedClips(path, found);
  else throw new InputError(`${path} is not a folder, a CSV file or an audio file. ${LAYOUTS}`);
  if (found.clips.length === 0) {
    const what = stems ? `The files named in ${path} make no clip` : `${path} holds no usable recordings`;
    throw new InputError(`${what}. ${found.problems[0]?.message ?? LAYOUTS}`);
  }
  return found;
}

/** Files that are named one by one, as by a shell pattern, stand for their clips: by folder, the stems wanted. */
function sourcesOf(paths: readonly string[]): Map<string, Set<string> | undefined> {
  const sources = new Map<string, Set<string> | undefined>();
  for (const path of paths) {
    const folder = dirname(path);
    if (isFolder(path) || !AUDIO_EXTENSION.test(path)) sources.set(path, undefined);
    else if (!sources.has(folder) || sources.get(folder)) {
      sources.set(folder, (sources.get(folder) ?? new Set<string>()).add(parseFileName(basename(path)).stem));
    }
  }
  return sources;
}

export function checkChannels({ micChannel, farChannel }: ChannelOptions): void {
  for (const [flag, channel] of Object.entries({ '--mic-channel': micChannel, '--far-channel': farChannel })) {
    if (channel !== undefined && !(Number.isInteger(channel) && channel >= 1)) {
      throw new InputError(`${flag} is ${channel}. Give a whole number: channels are counted from 1.`);
    }
  }
}

/** Keeps a clip once though it was reached twice, and gives different clips different ids. */
function distinct(sources: { path: string; clips: Clip[] }[]): Clip[] {
  const folders = new Map<string, string>();
  const real = (path?: string): string => {
    if (!path) return '';
    if (!folders.has(dirname(path))) folders.set(dirname(path), realpathSync.native(dirname(path)));
    return resolve(folders.get(dirname(path)) as string, basename(path));
  };
  const ids = new Map<string, number>();
  // One folder reaches each mic once, and spares a large set the memory of this search.
  const mayRepeat = sources.length > 1 || !isFolder(sources[0].path);
  const seen = new Set<string>();
  return sources.flatMap(({ path, clips }) =>
    clips.filter((clip) => {
      if (mayRepeat) {
        const files = `${real(clip.micPath)}\0${real(clip.farPath)}`;
        if (seen.has(files)) return false;
        seen.add(files);
      }
      if (ids.has(clip.id) && sources.length > 1) clip.id = `${basename(resolve(path))}/${clip.id}`;
      for (let count = ids.get(clip.id); count !== undefined; count = ids.get(clip.id)) {
        ids.set(clip.id, count + 1);
        clip.id += `~${count + 1}`;
      }
      ids.set(clip.id, 1);
      return true;
    }),
  );
}

/** Like `findClips`, but goes on past missing files and returns what is wrong with the layout too. */
export function scanClips(paths: readonly string[], options: ChannelOptions = {}): Found {
  if (paths.length === 0) throw new InputError('No data was named. Give a folder of recordings or a CSV file.');
  checkChannels(options);
  const { micChannel, farChannel } = options;
  const sources = [...sourcesOf(paths)].map(([path, stems]) => ({ path, ...scanOne(path, stems, options) }));
  const clips = distinct(sources);
  const problems = sources.flatMap((source) => source.problems);
  for (const clip of clips) {
    if (micChannel !== undefined) clip.micChannel = micChannel;
    if (farChannel !== undefined) clip.farChannel = farChannel;
    if (clip.farPath === undefined && clip.scenario !== 'nearend-singletalk') {
      const text =
        'has no far-end file. Add it (X_lpb.wav for X_mic.wav), or if this file holds both signals, give --mic-channel and --far-channel.';
      problems.push(problem('warning', 'missing-partner', clip.micPath, text));
    }
  }
  return { clips, problems };
}

/**
 * Finds the clips in folders (any of the challenge's layouts, at any depth), in CSV files, or named by one of their files.
 * It opens no audio. Every path must give at least one clip, and a table may list no missing file.
 */
export async function findClips(paths: readonly string[], options: ChannelOptions = {}): Promise<Clip[]> {
  const { clips, problems } = scanClips(paths, options);
  const error = problems.find(({ severity }) => severity === 'error');
  if (error) throw new InputError(error.message);
  return clips;
}
