import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Block } from '../../data/audio/decoder.js';
import { isPipe, STANDARD_STREAM } from '../../data/audio/open-source.js';
import type { RawFormat } from '../../data/audio/pcm-layout.js';
import { type OutputFormat, writeAudioFile, writeAudioPipe } from '../../data/audio/writer.js';
import { ErleMeter } from '../../signal/erle-meter.js';
import type { Canceller, CancellerStatus } from '../canceller.js';
import type { EchoCanceller } from '../echo-canceller.js';
import { type InputOptions, type Inputs, withInputs } from './inputs.js';
import { isWavName, type Job } from './jobs.js';
import { cleanedBlocks } from './pass.js';
import { Timing } from './timing.js';

/** Under this, an echo that was found may be a chance match. */
const DOUBTFUL_ERLE_DB = 1;

/** Ours, or a baseline, which has none of the rest. */
export type Method = EchoCanceller & Partial<Pick<Canceller, 'status' | 'saveState' | 'survey' | 'replay'>>;

export interface FileOptions extends InputOptions {
  /** Delays the far end, or advances it if negative. */
  offsetMs?: number | 'auto';
  twoPass?: boolean;
  /** Gives the canceller for each channel of the mic. */
  cancellersFor(inputs: Inputs): Promise<Method[]>;
  /** Not called for a pipe, whose length is unknown. */
  onProgress(fraction: number): void;
}

export interface ChannelResult extends Partial<CancellerStatus> {
  /** Mic over output in the second half, above 100 Hz, as `evaluate` measures it. */
  secondHalfErleDb: number;
}

export interface FileResult extends Pick<Job, 'mic' | 'far' | 'out'>, ChannelResult {
  sampleRate: number;
  seconds: number;
  offsetMs: number;
  /** With `micChannel: 'all'`, every channel's result. The first's also stands above. */
  channels?: ChannelResult[];
  /** Why nothing was cancelled, where the timing of the tracks explains it. */
  advice?: string;
}

async function write(
  out: string,
  blocks: AsyncIterable<Block>,
  { sampleRate, mics }: Inputs,
  raw?: RawFormat,
): Promise<void> {
  const isRaw = raw !== undefined && !isWavName(out);
  const encoding = isRaw && raw.encoding === 's16le' ? 'pcm16' : 'float32';
  const format: OutputFormat = { sampleRate, channels: mics.length, isRaw, encoding };
  if (out === STANDARD_STREAM) return writeAudioPipe(process.stdout, blocks, format);
  await mkdir(dirname(out), { recursive: true });
  await writeAudioFile(out, blocks, format);
}

/** The first of two passes, which leaves the cancellers ready for the second. */
function survey(job: Job, options: FileOptions, timing: Timing): Promise<Method[]> {
  return withInputs(job, options, async (inputs) => {
    const cancellers = await options.cancellersFor(inputs);
    const plans = cancellers.map((canceller) => canceller.survey?.());
    timing.apply(inputs);
    let seconds = 0;
    for await (const [block] of cleanedBlocks(inputs, {
      cancellers,
      onChunk: () => options.signal?.throwIfAborted(),
    })) {
      seconds += block.length / inputs.sampleRate;
      options.onProgress(seconds / (inputs.seconds() ?? Infinity) / 2);
    }
    for (const [index, plan] of plans.entries()) if (plan) cancellers[index].replay?.(plan);
    return cancellers;
  });
}

/** Streams one job. The output has the mic's rate and length, is aligned with it, and appears only when complete. */
export async function cancelFile(job: Job, options: FileOptions): Promise<FileResult> {
  const { mic, far, out } = job;
  const isLive = isPipe(mic);
  const timing = await Timing.of(job, options);
  const surveyed = options.twoPass ? await survey(job, options, timing) : undefined;
  const { channels, ...audio } = await withInputs(job, options, async (inputs) => {
    const { sampleRate } = inputs;
    const cancellers = surveyed ?? (await options.cancellersFor(inputs));
    const meters = cancellers.map(() => new ErleMeter(sampleRate));
    timing.apply(inputs);
    let length = 0;
    const onChunk = (micChunk: Float32Array, farChunk: Float32Array): void => {
      // Being stopped is how a live mic ends, so then what has come is finished and kept.
      if (!isLive) options.signal?.throwIfAborted();
      timing.keep(micChunk, farChunk);
      length += micChunk.length;
      const done = length / sampleRate / (inputs.seconds() ?? Number.NaN);
      if (done >= 0) options.onProgress(surveyed ? (1 + done) / 2 : done);
    };
    await write(out, cleanedBlocks(inputs, { cancellers, meters, onChunk }), inputs, options.raw);
    const channels = cancellers.map(({ status }, index) => ({ ...status, secondHalfErleDb: meters[index].erleDb }));
    return { sampleRate, seconds: length / sampleRate, channels };
  });
  const isUncancelled = channels.every(
    ({ delayMs, secondHalfErleDb }) => delayMs === null || secondHalfErleDb < DOUBTFUL_ERLE_DB,
  );
  return {
    ...{ mic, far, out, ...audio, ...channels[0], offsetMs: timing.offsetMs },
    channels: job.micChannel === 'all' ? channels : undefined,
    advice: isUncancelled ? await timing.explain() : undefined,
  };
}
