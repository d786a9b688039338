import type { Track } from '../../data/audio/tracks.js';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { resample } from '../../signal/resample.js';
import { concatenate } from '../../signal/samples.js';
import { findMatch, type Match } from '../offset/find-match.js';
import { explainTiming, offsetFor } from '../offset/offset.js';
import { type InputOptions, type Inputs, withInputs } from './inputs.js';
import { hasPipe, type Job } from './jobs.js';

/** How far into the mic the echo is looked for: for an offset, and to explain why none was cancelled. */
const [OFFSET_MINUTES, EXPLAIN_MINUTES] = [15, 2];
/** How much of a pipe is kept for that explanation, since it cannot be read again. */
const KEPT_SECONDS = 20;

type TimingOptions = InputOptions & { offsetMs?: number | 'auto' };

function matchFiles(job: Job, options: InputOptions, minutes: number): Promise<Match | undefined> {
  const firstOf = ([first, ...others]: Track[]) => ({
    async read(count: number): Promise<Float32Array> {
      options.signal?.throwIfAborted();
      const samples = await first.read(count);
      for (const other of others) other.take(count);
      return samples;
    },
  });
  return withInputs(job, { ...options, sampleRate: SAMPLE_RATE }, async ({ mics, fars }) =>
    fars.length > 0 ? findMatch(firstOf(fars), firstOf(mics), minutes) : undefined,
  );
}

/** How a job's two tracks lie against each other. */
export class Timing {
  offsetMs = 0;
  private readonly kept: [mic: Float32Array, farEnd: Float32Array][] = [];
  private samplesToKeep = 0;
  private sampleRate = SAMPLE_RATE;

  private constructor(
    private readonly job: Job,
    private readonly options: TimingOptions,
    private readonly match?: Match,
  ) {}

  static async of(job: Job, options: TimingOptions): Promise<Timing> {
    return new Timing(
      job,
      options,
      options.offsetMs === 'auto' ? await matchFiles(job, options, OFFSET_MINUTES) : undefined,
    );
  }

  /** Moves the far end, before any of it is read. */
  apply({ fars, sampleRate, seconds }: Inputs): void {
    const {
      match,
      options: { offsetMs = 0 },
    } = this;
    if (offsetMs !== 'auto') this.offsetMs = offsetMs;
    else if (match && !match.isOwnVoice) this.offsetMs ||= offsetFor(match, seconds());
    for (const track of fars) track.delay(Math.round((this.offsetMs * sampleRate) / 1000));
    this.sampleRate = sampleRate;
    this.samplesToKeep = hasPipe(this.job) ? KEPT_SECONDS * sampleRate : 0;
  }

  keep(mic: Float32Array, farEnd: Float32Array): void {
    if (this.samplesToKeep > 0) this.kept.push([mic, farEnd]);
    this.samplesToKeep -= mic.length;
  }

  /** Why nothing was cancelled, and the remedy, if the timing explains it. */
  async explain(): Promise<string | undefined> {
    const { job, options } = this;
    let { match } = this;
    if (hasPipe(job)) match = await this.matchKept();
    // The output is complete by now, so a signal no longer stops anything.
    else if (options.offsetMs !== 'auto')
      match = await matchFiles(job, { ...options, signal: undefined }, EXPLAIN_MINUTES);
    return match && explainTiming(match, this.offsetMs);
  }

  private async matchKept(): Promise<Match | undefined> {
    const [mic, farEnd] = [0, 1].map((side) => {
      const parts = [resample(concatenate(this.kept.map((chunk) => chunk[side])), this.sampleRate, SAMPLE_RATE)];
      return { read: async () => parts.pop() ?? new Float32Array(0) };
    });
    const match = await findMatch(farEnd, mic, 1);
    return match && { ...match, delayMs: match.delayMs + this.offsetMs };
  }
}
