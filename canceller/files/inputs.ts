import type { AudioSource } from '../../data/audio/decoder.js';
import { openSource } from '../../data/audio/open-source.js';
import type { RawFormat } from '../../data/audio/pcm-layout.js';
import { type Track, Tracks } from '../../data/audio/tracks.js';
import { InputError } from '../../support/error.js';
import type { Job } from './jobs.js';

export interface InputOptions {
  raw?: RawFormat;
  /** Keeps two channels of the far end apart: `farChannel` and the next. */
  stereo?: boolean;
  /** Ends any pipe. */
  signal?: AbortSignal;
}

export interface Inputs {
  /** For messages. */
  micName: string;
  sampleRate: number;
  /** The mic's length, if it is known. */
  seconds(): number | undefined;
  mics: Track[];
  /** None, one, or the left and the right. */
  fars: Track[];
}

function farChannelsOf({ path, format }: AudioSource, { farChannel }: Job, stereo?: boolean): (number | undefined)[] {
  if (!stereo || format.channels === 1) return [farChannel];
  const left = farChannel ?? 1;
  if (farChannel === undefined ? format.channels === 2 : left < format.channels) return [left, left + 1];
  throw new InputError(
    `${path} has ${format.channels} channels. With --stereo, give --far-channel the left one; the right one follows it.`,
  );
}

function micChannelsOf({ path, format }: AudioSource, job: Job, farChannels: unknown[]): (number | undefined)[] {
  if (job.micChannel !== 'all') return [job.micChannel];
  const all = Array.from({ length: format.channels }, (_, index) => index + 1);
  const channels = job.far === job.mic ? all.filter((channel) => !farChannels.includes(channel)) : all;
  if (channels.length === 0) throw new InputError(`${path} has no channel for the mic beside the far end's.`);
  return channels;
}

/** Lends a job's signals to `use`, from their start, at the mic's rate unless another is given. */
export async function withInputs<T>(
  job: Job,
  { raw, stereo, signal, sampleRate: wantedRate }: InputOptions & { sampleRate?: number },
  use: (inputs: Inputs) => Promise<T>,
): Promise<T> {
  const closing = new AbortController();
  const close = (): void => closing.abort();
  signal?.addEventListener('abort', close);
  // Both at once, since one program may open two pipes in either order.
  const opening = [...new Set([job.mic, job.far ?? job.mic])].map((path) => openSource(path, raw, closing.signal));
  try {
    const [mic, far = mic] = (await Promise.all(opening)).map((source) => new Tracks(source));
    const { format } = mic.source;
    const sampleRate = wantedRate ?? format.sampleRate;
    const farChannels = job.far === undefined ? [] : farChannelsOf(far.source, job, stereo);
    return await use({
      micName: mic.source.path,
      sampleRate,
      seconds: () => (format.frames === undefined ? mic.source.seconds : format.frames / format.sampleRate),
      mics: micChannelsOf(mic.source, job, farChannels).map((channel) =>
        mic.open({ channel, sampleRate, isMic: true }),
      ),
      fars: farChannels.map((channel) => far.open({ channel, sampleRate })),
    });
  } finally {
    signal?.removeEventListener('abort', close);
    close();
    for (const opened of await Promise.allSettled(opening)) if (opened.status === 'fulfilled') opened.value.close();
  }
}
