import { Resampler } from '../../signal/resample.js';
import { concatenate } from '../../signal/samples.js';
import { InputError } from '../../support/error.js';
import type { AudioSource, Block } from './decoder.js';

/** Float files may pass full scale, or hold unscaled 16-bit values; beyond this they hold no audio. */
const MAX_MAGNITUDE = 65536;

export interface TrackOptions {
  /** Resamples to this rate. */
  sampleRate?: number;
  /** Counted from 1. Without it, the channels are mixed down. */
  channel?: number;
  /** Refuses several channels unless `channel` is given, as a mix of mics is not what any of them heard. */
  isMic?: boolean;
}

function mixDown(block: Block): Float32Array {
  if (block.length === 1) return block[0];
  const mix = new Float32Array(block[0].length);
  for (let i = 0; i < mix.length; i++) {
    let sum = 0;
    for (let channel = 0; channel < block.length; channel++) sum += block[channel][i];
    mix[i] = sum / block.length;
  }
  return mix;
}

function checkChannel({ path, format: { channels } }: AudioSource, { channel, isMic }: TrackOptions): void {
  if (channel === undefined && isMic && channels > 1) {
    throw new InputError(
      `${path} has ${channels} channels. Choose the mic with --mic-channel (1 to ${channels}), and if the file also holds the far end, that with --far-channel.`,
    );
  }
  if (channel !== undefined && !(Number.isInteger(channel) && channel >= 1 && channel <= channels)) {
    const flag = isMic ? '--mic-channel' : '--far-channel';
    throw new InputError(`${path} has no channel ${channel}. Give ${flag} a number from 1 to ${channels}.`);
  }
}

/** One signal of a source. It holds what has been decoded and not yet taken. */
export class Track {
  available = 0;
  private parts: Float32Array[] = [];
  private toSkip = 0;

  constructor(private readonly tracks: Tracks) {}

  /** Reads on until `count` samples are available, or the source ends. */
  async fill(count: number): Promise<void> {
    while (this.available < count && !this.tracks.hasEnded) await this.tracks.readBlock();
  }

  /** At most `count` of the available samples. */
  take(count: number): Float32Array {
    const taken: Float32Array[] = [];
    for (let left = Math.min(count, this.available); left > 0; ) {
      const part = this.parts[taken.length];
      taken.push(part.subarray(0, left));
      if (part.length > left) this.parts.splice(taken.length, 0, part.subarray(left));
      left -= part.length;
    }
    this.parts = this.parts.slice(taken.length);
    const samples = concatenate(taken);
    this.available -= samples.length;
    return samples;
  }

  /** The next `count` samples: fewer at the end, and none after it. */
  async read(count: number): Promise<Float32Array> {
    await this.fill(count);
    return this.take(count);
  }

  /** Before any is read: makes the signal `samples` later, or earlier if that is negative. */
  delay(samples: number): void {
    if (samples > 0) this.add(new Float32Array(samples));
    else this.toSkip = -samples;
  }

  add(samples: Float32Array): void {
    const kept = samples.subarray(this.toSkip);
    this.toSkip -= samples.length - kept.length;
    this.available += kept.length;
    if (kept.length > 0) this.parts.push(kept);
  }
}

/** Deals the channels of one source out to tracks. Reading one of them makes the others hold as much. */
export class Tracks {
  hasEnded = false;
  private readonly outlets: { track: Track; channel?: number; resampler?: Resampler }[] = [];

  /** `position` is the sample that the source has been moved to. */
  constructor(
    readonly source: AudioSource,
    private position = 0,
  ) {}

  /** Open every track before reading any. */
  open(options: TrackOptions = {}): Track {
    checkChannel(this.source, options);
    const ownRate = this.source.format.sampleRate;
    const { channel, sampleRate = ownRate } = options;
    const track = new Track(this);
    this.outlets.push({
      track,
      channel,
      resampler: sampleRate === ownRate ? undefined : new Resampler(ownRate, sampleRate),
    });
    return track;
  }

  async readBlock(): Promise<void> {
    const block = await this.source.next();
    this.hasEnded = !block;
    for (const { track, channel, resampler } of this.outlets) {
      if (block) {
        const samples = this.checked(channel === undefined ? mixDown(block) : block[channel - 1]);
        track.add(resampler?.push(samples) ?? samples);
      } else if (resampler) track.add(resampler.flush());
    }
    this.position += block?.[0].length ?? 0;
  }

  private checked(samples: Float32Array): Float32Array {
    for (let i = 0; i < samples.length; i++) {
      if (Math.abs(samples[i]) <= MAX_MAGNITUDE) continue;
      const what = Number.isFinite(samples[i]) ? 'sample far beyond full scale' : 'non-finite sample';
      const { path, format } = this.source;
      const seconds = ((this.position + i) / format.sampleRate).toFixed(3);
      throw new InputError(`${path} holds a ${what} (${samples[i]}) at ${seconds} s. Export it again from its source.`);
    }
    return samples;
  }
}
