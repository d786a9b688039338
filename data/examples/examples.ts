import { z } from 'zod';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { amplitudeOfDb, peak, rms, scale } from '../../signal/levels.js';
import { Random } from '../../signal/random.js';
import { addTo } from '../../signal/samples.js';
import { InputError, orInputError } from '../../support/error.js';
import { parseSettings, rangeSchema, shareSchema } from '../../support/settings.js';
import { type Clip, countPieces, hasTarget, pieceOf } from '../clip.js';
import { loadAligned } from './aligned-clip.js';
import { AudioCache, type Packed, unpack } from './audio-cache.js';
import { LengthIndex } from './length-index.js';
import { NearEndSources } from './near-end.js';
import { railedPlaces } from './rail.js';

const exampleSchema = z.strictObject({
  seed: z.int().default(0),
  segmentSeconds: z.number().min(0.01).max(60).default(10),
  /** How long after the far end the echo's first strong path comes. A range is drawn from for each example. */
  leadSamples: rangeSchema(0, 4000, [192, 192]),
  /** Folders of talkers. Without them, other clips' far ends talk. */
  speech: z.array(z.string()).default([]),
  /** Folders of noise. Without them, the noise is synthetic and steady. */
  noise: z.array(z.string()).default([]),
  /** The share of far-end single talk to which a talker is added. */
  talkerShare: shareSchema(0.5),
  /** The share of examples to which noise is added. */
  noiseShare: shareSchema(0.5),
  /** The talker, while talking, over the echo. */
  serDb: rangeSchema(-40, 40, [-10, 10]),
  /** The talker, or the echo where there is none, over the noise. */
  snrDb: rangeSchema(-20, 200, [0, 40]),
  cacheBytes: z
    .number()
    .min(0)
    .default(200 * 2 ** 20),
});

export type ExampleOptions = z.input<typeof exampleSchema>;

/** Signals at 16 kHz, one segment long, which the caller may change. */
export interface Example {
  /** The clip's own samples, aligned with the mic. */
  farEnd: Float32Array;
  mic: Float32Array;
  /** All of the mic that is known not to be echo. */
  target: Float32Array;
  /**
   * Samples at which a short clip starts over, or the mic overloaded. For a filter's length after each, the echo does
   * not fit, and nothing may be learned from it.
   */
  seams: number[];
  hasTalker: boolean;
  clip: Clip;
}

/** Random stand-ins tried for an unusable segment before all segments are tried in turn. */
const RANDOM_STAND_INS = 32;
/** The level that talker and noise are set against where a segment has next to no echo. */
const MIN_ECHO_RMS = 1e-3;
/** A mic and a far end of 16 bits. */
const PACKED_BYTES_PER_SECOND = 4 * SAMPLE_RATE;

/**
 * Training examples. Each is a function of the clips, the options and its index alone. An epoch is `size` indices in a
 * row, and visits every segment once, in an order of its own.
 *
 * Clips are aligned when first used. The segments of one that then proves unusable keep their indices, and are given
 * stand-ins chosen by those indices, so no example depends on what was read before it.
 */
export class Examples {
  readonly segmentSamples: number;
  /** The clips with a target. */
  readonly clips: Clip[] = [];
  /** Their length in all. */
  seconds = 0;
  private readonly settings: z.output<typeof exampleSchema>;
  private readonly cache: AudioCache;
  private readonly nearEnd: NearEndSources;
  private readonly lengths: number[] = [];
  /** The number of segments before each clip, and lastly of all. */
  private readonly firstSegments = [0];
  private readonly counts = new Map<string, number>();
  private readonly failures = new Map<string, string>();
  private readonly spareArrays: Float32Array[] = [];
  private order?: { epoch: number; segments: Uint32Array };

  private constructor(clips: readonly Clip[], options: ExampleOptions) {
    this.settings = parseSettings(exampleSchema, options, 'training data');
    this.segmentSamples = Math.round(this.settings.segmentSeconds * SAMPLE_RATE);
    this.cache = new AudioCache(this.settings.cacheBytes);
    this.nearEnd = new NearEndSources(clips, this.settings, this.cache);
  }

  /** Finds each clip's length. Throws if nothing can be trained on. */
  static async create(clips: readonly Clip[], options: ExampleOptions = {}): Promise<Examples> {
    const examples = new Examples(clips, options);
    const index = new LengthIndex(clips);
    for (const clip of clips) await examples.add(clip, index);
    index.save();
    if (examples.size === 0) throw examples.nothingUsable();
    // In a set this large a clip is forgotten before its next turn, so room is kept for little but speech and noise.
    if (examples.seconds * PACKED_BYTES_PER_SECOND > 10 * examples.cache.maxBytes) examples.cache.maxBytes /= 4;
    const { clip, farEnd } = await examples.example(0);
    // Shows now, not in the middle of a run, whether the speech and noise can be read.
    await examples.nearEnd.talker(new Random(), clip, farEnd, 1);
    await examples.nearEnd.background(new Random(), 1);
    return examples;
  }

  /** The number of examples in an epoch. */
  get size(): number {
    return this.firstSegments[this.clips.length];
  }

  /** How many clips, or pieces of long ones, have been left out so far, by reason. */
  get leftOut(): Record<string, number> {
    return Object.fromEntries(this.counts);
  }

  /** A line for each file that has proved unusable so far. */
  get warnings(): string[] {
    return [...this.failures.values(), ...this.nearEnd.unreadable];
  }

  async example(index: number): Promise<Example> {
    const { size, settings } = this;
    const epoch = Math.floor(index / size);
    if (this.order?.epoch !== epoch) {
      this.order = { epoch, segments: new Random(settings.seed, 'epoch', epoch).permutation(size) };
    }
    const random = new Random(settings.seed, 'example', index);
    let segment = this.order.segments[index % size];
    for (let tries = 0; tries < RANDOM_STAND_INS + size; tries++) {
      const { clip, piece, key, place } = this.locate(segment);
      const signals = await this.load(piece, key);
      if (signals) return this.mix(random, this.cut(random, clip, signals, place));
      segment = tries < RANDOM_STAND_INS ? random.integer(size) : (segment + 1) % size;
    }
    throw this.nothingUsable();
  }

  /** Takes back examples that nothing will read again. Fresh arrays for each batch cost page faults and collections. */
  recycle(examples: Example[]): void {
    for (const { farEnd, mic, target } of examples) this.spareArrays.push(farEnd, mic, target);
  }

  private spareArray(): Float32Array {
    return this.spareArrays.pop() ?? new Float32Array(this.segmentSamples);
  }

  private async add(clip: Clip, index: LengthIndex): Promise<void> {
    if (!hasTarget(clip)) {
      this.leaveOut(
        clip.scenario === 'nearend-singletalk'
          ? 'near end only'
          : clip.farPath
            ? 'double talk with no target'
            : 'no far end',
      );
      return;
    }
    const seconds = await orInputError(() => clip.span?.seconds ?? index.seconds(clip.micPath));
    if (seconds instanceof InputError) {
      this.leaveOut('unreadable', clip.micPath, seconds.message);
      return;
    }
    const { pieces, perPiece } = this.divide(seconds);
    this.firstSegments.push(this.size + pieces * perPiece);
    this.clips.push(clip);
    this.lengths.push(seconds);
    this.seconds += seconds;
  }

  private divide(seconds: number): { pieces: number; perPiece: number } {
    const { segmentSeconds } = this.settings;
    const pieces = countPieces(seconds, 2 * segmentSeconds);
    return { pieces, perPiece: Math.max(1, Math.round(seconds / pieces / segmentSeconds)) };
  }

  /** `place` bounds where in its piece the segment may begin, from 0 for the earliest to 1 for the latest. */
  private locate(segment: number): { clip: Clip; piece: Clip; key: string; place: [number, number] } {
    let [index, end] = [0, this.clips.length];
    while (end - index > 1) {
      const middle = (index + end) >> 1;
      if (this.firstSegments[middle] <= segment) index = middle;
      else end = middle;
    }
    const [clip, seconds] = [this.clips[index], this.lengths[index]];
    const { pieces, perPiece } = this.divide(seconds);
    const within = segment - this.firstSegments[index];
    const [piece, slot] = [Math.floor(within / perPiece), within % perPiece];
    const centre = perPiece === 1 ? 0.5 : slot / (perPiece - 1);
    const place: [number, number] = [centre - 0.5 / perPiece, centre + 0.5 / perPiece];
    return { clip, piece: pieceOf(clip, seconds, pieces, piece), key: `clip ${index} ${piece}`, place };
  }

  /** The far end, the mic, the places of its overloads and any talker, aligned at the shortest lead. */
  private async load(piece: Clip, key: string): Promise<Packed[] | undefined> {
    if (this.failures.has(key)) return undefined;
    const signals = await this.cache.get(key, async () => {
      const audio = await orInputError(() => loadAligned(piece, Math.round(this.settings.leadSamples[0])));
      if (audio instanceof InputError) this.leaveOut('unreadable', key, audio.message);
      else if (typeof audio === 'string') this.leaveOut(audio, key, `${piece.micPath}: ${audio}.`);
      else return [audio.farEnd, audio.mic, railedPlaces(audio.railed), ...(audio.near ? [audio.near] : [])];
      return [];
    });
    return signals.length > 0 ? signals : undefined;
  }

  private cut(random: Random, clip: Clip, [farEnd, mic, overloads, near]: Packed[], place: [number, number]): Example {
    const { segmentSamples } = this;
    const [shortest, longest] = this.settings.leadSamples.map(Math.round);
    const extraLead = random.integer(longest - shortest + 1);
    const available = farEnd.length - extraLead;
    const length = Math.min(segmentSamples, available);
    const start = Math.round(Math.max(0, Math.min(1, random.uniform(...place))) * (available - length));
    const take = (signal: Packed, from: number): Float32Array => {
      const samples = this.spareArray();
      unpack(signal, from, samples.subarray(0, length));
      for (let at = length; at < segmentSamples; at += length) samples.copyWithin(at, 0, length);
      return samples;
    };
    const target = near ? take(near, start) : this.spareArray().fill(0);
    const seams = Array.from({ length: Math.ceil(segmentSamples / length) - 1 }, (_, i) => (i + 1) * length);
    const railed = [...unpack(overloads)].map((at) => at - start).filter((at) => at >= 0 && at < length);
    for (const from of [0, ...seams]) seams.push(...railed.map((at) => from + at));
    const hasTalker = near !== undefined && peak(target) > 0;
    return { farEnd: take(farEnd, start + extraLead), mic: take(mic, start), target, seams, hasTalker, clip };
  }

  private async mix(random: Random, example: Example): Promise<Example> {
    const { talkerShare, noiseShare, serDb, snrDb } = this.settings;
    const { farEnd, mic, target, clip } = example;
    const add = (sound: Float32Array, start: number, level: number): void => {
      for (const signal of [mic, target]) addTo(signal.subarray(start), sound, level);
    };
    let level = Math.max(MIN_ECHO_RMS, rms(mic));
    if (!example.hasTalker && random.chance(talkerShare)) {
      const talker = await this.nearEnd.talker(random, clip, farEnd, Math.ceil(mic.length * random.uniform(0.3, 0.8)));
      level *= amplitudeOfDb(random.uniform(...serDb));
      add(talker, random.integer(mic.length - talker.length + 1), level);
      example.hasTalker = true;
    }
    if (random.chance(noiseShare)) {
      add(await this.nearEnd.background(random, mic.length), 0, level * amplitudeOfDb(-random.uniform(...snrDb)));
    }
    // No real mic passes full scale. Turning it down only changes the gain of the echo path.
    const highest = peak(mic);
    if (highest > 1) for (const signal of [mic, target]) scale(signal, 1 / highest);
    return example;
  }

  private leaveOut(reason: string, key?: string, message?: string): void {
    this.counts.set(reason, (this.counts.get(reason) ?? 0) + 1);
    if (key && message) this.failures.set(key, message);
  }

  private nothingUsable(): InputError {
    const reasons = [...this.counts].map(([reason, count]) => `${reason}: ${count}`).join(', ');
    const why = reasons
      ? `No clip can be trained on (${reasons}).`
      : 'There are no clips to train on: those labelled "test" never are.';
    const remedy =
      'Training needs far-end single talk, or double talk with the talker in a file of its own. Run "nlaec check" on the data.';
    return new InputError([why, this.warnings[0], remedy].filter(Boolean).join(' '));
  }
}
