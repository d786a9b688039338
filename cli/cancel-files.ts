import { type Stats, statSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { EchoCanceller } from '../canceller/echo-canceller.js';
import { AudioReader, writeWavStream } from '../data/audio.js';
import type { ChannelOptions } from '../data/clip.js';
import { findClips } from '../data/dataset.js';
import { excerpt } from '../signal/samples.js';
import { InputError } from '../support/error.js';

const CHUNK = 16384;

export interface Job extends ChannelOptions {
  mic: string;
  /** Without one, the far end is silent. */
  far?: string;
  out: string;
}

/** A job for each clip of a folder or CSV file: X_mic.* becomes X_enh.wav, in the same subfolders. */
export async function folderJobs(data: string, out: string, channels: ChannelOptions): Promise<Job[]> {
  if (statOf(out)?.isDirectory() === false)
    throw new InputError(`${out} is a file. For a data set, --out names a folder.`);
  return (await findClips([data], channels)).map(({ id, micPath, farPath, micChannel, farChannel }) => {
    // A CSV file can name clips outside its folder, but their results stay inside --out.
    const parts = `${id}_enh.wav`.split(/[/\\]/).filter((part) => part !== '..');
    return { mic: micPath, far: farPath, out: join(out, ...parts), micChannel, farChannel };
  });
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
  const stats = path === undefined ? undefined : statOf(path);
  return stats && `${stats.dev}:${stats.ino}`;
}

/** Refuses before anything is written. Not even `force` replaces an input. */
export function checkOutputs(jobs: Job[], force: boolean): void {
  const inputs = new Set(jobs.flatMap(({ mic, far }) => [identity(mic), identity(far)]));
  const outputs = new Set<string>();
  for (const { out } of jobs) {
    if (!/\.wav$/i.test(out))
      throw new InputError(`${out} does not end in .wav. The output is a WAV file: name it so.`);
    if (outputs.has(out)) throw new InputError(`Two clips would both be written to ${out}. Rename one of them.`);
    outputs.add(out);
    const existing = statOf(out);
    if (!existing) continue;
    if (inputs.has(identity(out))) throw new InputError(`${out} is one of the inputs. Choose another --out.`);
    if (!existing.isFile()) throw new InputError(`${out} exists and is not a file. Choose another --out.`);
    if (!force) throw new InputError(`${out} exists already. Choose another --out, or add --force to replace it.`);
  }
}

export interface Cancelled<T> {
  canceller: T;
  sampleRate: number;
  seconds: number;
}

/** Streams one job. The output has the mic's rate and length, is aligned with it, and appears only when complete. */
export async function cancelFile<T extends EchoCanceller>(
  job: Job,
  cancellerFor: (sampleRate: number) => Promise<T>,
  onProgress: (fraction: number) => void,
): Promise<Cancelled<T>> {
  const mic = new AudioReader(job.mic, { channel: job.micChannel, isMic: true });
  const { sampleRate } = mic;
  let far: AudioReader | undefined;
  let length = 0;
  async function* cleaned(canceller: EchoCanceller): AsyncGenerator<Float32Array> {
    let skip = canceller.latencySamples;
    for (let ended = false; !ended; ) {
      const micChunk = await mic.read(CHUNK);
      const farChunk = (await far?.read(micChunk.length)) ?? new Float32Array(0);
      ended = micChunk.length < CHUNK;
      length += micChunk.length;
      if (length === 0) throw new InputError(`${job.mic} holds no samples. Record or copy it again.`);
      const count = micChunk.length + (ended ? canceller.latencySamples : 0);
      yield canceller.process(excerpt(micChunk, 0, count), excerpt(farChunk, 0, count)).subarray(skip);
      skip = Math.max(0, skip - count);
      onProgress(length / (mic.format.frames ?? Infinity));
    }
  }
  try {
    if (job.far !== undefined) far = new AudioReader(job.far, { channel: job.farChannel, sampleRate });
    const canceller = await cancellerFor(sampleRate);
    await mkdir(dirname(job.out), { recursive: true });
    await writeWavStream(job.out, cleaned(canceller), sampleRate);
    return { canceller, sampleRate, seconds: length / sampleRate };
  } finally {
    mic.close();
    far?.close();
  }
}
