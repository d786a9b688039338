import { createHash } from 'node:crypto';
import { type ChannelOptions, type Clip, clipFingerprint } from '../data/clip.js';
import { type Example, type ExampleOptions, Examples } from '../data/examples/examples.js';
import { type ClipSplit, splitClips } from '../data/examples/split.js';
import { InputError } from '../support/error.js';
import type { TrainConfig } from './config.js';
import type { DataSummary } from './result.js';

/** How far the far end runs ahead of the echo: three whole hops, where the filter bank is most exact. */
const LEAD_SAMPLES = 192;
/** The streaming canceller's lead varies, which only a network that hears the mic can notice. */
const VARIED_LEAD: [number, number] = [128, 256];

export interface DataOptions extends ChannelOptions {
  /** Folders of recordings, or CSV files that list them. */
  data: string[];
  /** Folders of near-end talkers. Without them, other clips' far ends talk. */
  speech?: string[];
  /** Folders of noise. Without them, the noise is synthetic. */
  noise?: string[];
  /** Leaves out files that are missing or unreadable, which otherwise stop the run before it starts. */
  skipBad?: boolean;
}

/** A run's training and validation examples. */
export class TrainingData {
  private readonly fingerprints = new Map<Clip, string>();

  private constructor(
    readonly train: Examples,
    readonly validation: Examples,
    private readonly split: ClipSplit,
  ) {}

  static async open(clips: Clip[], options: DataOptions, config: TrainConfig): Promise<TrainingData> {
    const { seed, segmentSeconds, talkerShare, noiseShare, serDb, snrDb } = config;
    const { speech, noise } = options;
    const split = splitClips(clips, config);
    const settings: ExampleOptions = {
      seed,
      segmentSeconds,
      talkerShare,
      noiseShare,
      serDb,
      snrDb,
      speech,
      noise,
      leadSamples: config.micScale > 0 ? VARIED_LEAD : LEAD_SAMPLES,
    };
    const named = (advice: string) => (error: unknown) => {
      throw error instanceof InputError
        ? new InputError(`${options.data.join(', ')}: ${advice}${error.message}`)
        : error;
    };
    const train = await Examples.create(split.train, settings).catch(named(''));
    if (split.heldOutBy === 'nothing') {
      throw new InputError(
        `${options.data.join(', ')}: too little audio to hold any out. Record at least 5 seconds; a few minutes work best.`,
      );
    }
    // Validation adds no noise, like the project's scores.
    const validation = await Examples.create(split.validation, { ...settings, noiseShare: 0, cacheBytes: 50e6 }).catch(
      named('the clips held out for validation are of no use; remove them or try another --seed. '),
    );
    return new TrainingData(train, validation, split);
  }

  get summary(): DataSummary {
    const leftOut: Record<string, number> =
      this.split.test.length > 0 ? { 'labelled test': this.split.test.length } : {};
    for (const [reason, count] of [this.train, this.validation].flatMap((set) => Object.entries(set.leftOut))) {
      leftOut[reason] = (leftOut[reason] ?? 0) + count;
    }
    return {
      trainClips: this.train.clips.length,
      trainHours: this.train.seconds / 3600,
      validationClips: this.validation.clips.length,
      heldOutBy: this.split.heldOutBy,
      heldOutAtEnd: this.split.atEnd === true,
      leftOut,
    };
  }

  /** Stays the same when the data is moved, and changes when clips are added, removed or cut. */
  get identity(): string {
    const hash = createHash('sha256').update(this.train.seconds.toFixed(3));
    for (const { id } of this.train.clips) hash.update(`\0${id}`);
    return hash.digest('hex').slice(0, 16);
  }

  fingerprint(clip: Clip): string {
    if (!this.fingerprints.has(clip)) this.fingerprints.set(clip, clipFingerprint(clip));
    return this.fingerprints.get(clip) as string;
  }
}

export async function loadExamples(examples: Examples, indices: number[]): Promise<Example[]> {
  const loaded: Example[] = [];
  for (const index of indices) loaded.push(await examples.example(index));
  return loaded;
}
