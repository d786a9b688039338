import { fstatSync, type Stats, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isPipe, STANDARD_STREAM } from '../../data/audio/open-source.js';
import { AUDIO_EXTENSION } from '../../data/audio/walk.js';
import { findClips } from '../../data/dataset.js';
import { InputError } from '../../support/error.js';

/** Channels are counted from 1. */
interface Channels {
  micChannel?: number | 'all';
  farChannel?: number;
}

export interface Job extends Channels {
  mic: string;
  /** Without one, the far end is silent. */
  far?: string;
  out: string;
}

/** Either `data`, a folder or CSV file of recordings, or `mic` and `far`. */
export interface JobOptions extends Partial<Job> {
  data?: string;
  out: string;
  force?: boolean;
}

/** A job for each clip: X_mic.* becomes X_enh.wav, in the same subfolders. */
async function folderJobs(data: string, { out, micChannel, farChannel }: JobOptions): Promise<Job[]> {
  if (out === STANDARD_STREAM || statOf(out)?.isDirectory() === false)
    throw new InputError(`${out} is ${statOf(out) ? 'a file' : 'stdout'}. For a data set, --out names a folder.`);
  const isAll = micChannel === 'all';
  return (await findClips([data], { micChannel: isAll ? 1 : micChannel, farChannel })).map((clip) => ({
    mic: clip.micPath,
    far: clip.farPath,
    // A CSV file can name clips outside its folder, but their results stay inside --out.
    out: join(out, ...`${clip.id}_enh.wav`.split(/[/\\]/).filter((part) => part !== '..')),
    micChannel: isAll ? micChannel : clip.micChannel,
    farChannel: clip.farChannel,
  }));
}

export async function findJobs(options: JobOptions): Promise<Job[]> {
  const { data, mic, far, out, micChannel, farChannel } = options;
  if (data !== undefined && mic === undefined && far === undefined) return folderJobs(data, options);
  if (data !== undefined || mic === undefined)
    throw new InputError('Give either a folder of recordings, or --mic and --far.');
  if ((far ?? mic) === mic && (micChannel === undefined || farChannel === undefined)) {
    const name = mic === STANDARD_STREAM ? 'stdin' : mic;
    throw new InputError(
      `Give the far end's file with --far, or if ${name} holds both signals, --mic-channel and --far-channel.`,
    );
  }
  return [{ mic, far: far ?? mic, out, micChannel, farChannel }];
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** The same for every name and link of a file. */
function identity(path?: string): string | undefined {
  // The shell may have opened a file as stdin.
  const stats = path === STANDARD_STREAM ? fstatSync(0) : path === undefined ? undefined : statOf(path);
  return stats && `${stats.dev}:${stats.ino}`;
}

export const hasPipe = ({ mic, far }: Job): boolean => isPipe(mic) || (far !== undefined && isPipe(far));
export const isWavName = (path: string): boolean => /\.wav$/i.test(path);

/** Refuses before anything is written. Not even `force` replaces an input. */
export function checkOutputs(jobs: Job[], options: { force?: boolean; raw?: object; state?: string }): void {
  const { force, raw, state } = options;
  const inputs = new Set(jobs.flatMap(({ mic, far }) => [identity(mic), identity(far)]));
  const outputs = new Set<string>();
  for (const { out } of jobs) {
    if (out === STANDARD_STREAM) {
      if (!process.stdout.isTTY) continue;
      throw new InputError('--out - writes audio to stdout, which is a terminal. Pipe it into another program.');
    }
    if (!isWavName(out) && (!raw || AUDIO_EXTENSION.test(out)))
      throw new InputError(`${out} does not end in .wav. The output is a WAV file: name it so.`);
    if (outputs.has(out)) throw new InputError(`Two clips would both be written to ${out}. Rename one of them.`);
    if (state !== undefined && resolve(state) === resolve(out))
      throw new InputError(`${out} is named for both --out and --state. Give each a file of its own.`);
    outputs.add(out);
    const existing = statOf(out);
    if (!existing) continue;
    if (inputs.has(identity(out))) throw new InputError(`${out} is one of the inputs. Choose another --out.`);
    if (!existing.isFile()) throw new InputError(`${out} exists and is not a file. Choose another --out.`);
    if (!force) throw new InputError(`${out} exists already. Choose another --out, or add --force to replace it.`);
  }
}
