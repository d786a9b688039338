import { SAMPLE_RATE } from '../../signal/constants.js';
import { InputError } from '../../support/error.js';
import type { StreamWasm } from '../kernels.js';
import type { NeuralBranch } from '../model-rate-canceller.js';
import { StreamCanceller, type StreamOptions } from '../stream-canceller.js';
import { FarEndQueue } from './far-end-queue.js';
import {
  chunkLike,
  countSamples,
  type FarEnd,
  isFloat32,
  isPair,
  readSamples,
  type Samples,
  writeSamples,
} from './pcm.js';

export interface AppOptions extends StreamOptions {
  /** Of the audio given to `pushFarEnd`: 8000 to 192000 Hz, and `sampleRate` unless given. */
  farEndRate?: number;
}

/** Room for converted chunks is kept between calls up to this length. */
const MAX_KEPT_SAMPLES = 1 << 16;

function roomFor(length: number): { mic: Float32Array; pair: [Float32Array, Float32Array] } {
  return { mic: new Float32Array(length), pair: [new Float32Array(length), new Float32Array(length)] };
}

/** The canceller for audio as apps deliver it: as floats or 16-bit PCM, and with the far end at its own pace. */
export class AppCanceller extends StreamCanceller {
  private readonly queues: FarEndQueue[];
  private room = roomFor(0);

  constructor(wasm: StreamWasm, neural?: NeuralBranch, options: AppOptions = {}) {
    super(wasm, neural, options);
    const { sampleRate = SAMPLE_RATE, farEndRate = sampleRate, stereo } = options;
    if (!Number.isInteger(farEndRate) || farEndRate < 8000 || farEndRate > 192_000) {
      throw new InputError(`farEndRate must be a whole number from 8000 to 192000 Hz, not ${farEndRate}.`);
    }
    this.queues = Array.from({ length: stereo ? 2 : 1 }, () => new FarEndQueue(wasm, farEndRate, sampleRate));
  }

  /**
   * Takes a chunk of any size and returns as many samples, of the mic's kind or in `output`. The far end is an equally
   * long chunk or, if it is left out, what comes next in the queue of `pushFarEnd`.
   */
  override process(mic: Float32Array, farEnd?: FarEnd, output?: Float32Array): Float32Array;
  override process<T extends Samples>(mic: T, farEnd?: FarEnd): T;
  override process<T extends Samples>(mic: Samples, farEnd: FarEnd | undefined, output: T): T;
  override process(mic: Samples, farEnd?: FarEnd, output?: Samples): Samples {
    if (isFloat32(mic) && isFloat32(farEnd) && (!output || isFloat32(output)))
      return super.process(mic, farEnd, output);
    const length = countSamples(mic, 'The mic');
    if (output) checkLength(output, 'The output', length);
    const room = length === this.room.mic.length ? this.room : roomFor(length);
    if (length <= MAX_KEPT_SAMPLES) this.room = room;
    super.process(readSamples(mic, room.mic), this.readFarEnd(farEnd, room.pair), room.mic);
    return writeSamples(room.mic, output ?? chunkLike(mic));
  }

  /**
   * Queues far end at `farEndRate`, when it is handed to the loudspeaker: in chunks of any size, seconds ahead if need
   * be. Returns false, and takes nothing, if more than two minutes would then be waiting.
   */
  pushFarEnd(chunk: FarEnd): boolean {
    if (!isPair(chunk)) return this.queues.every((queue) => queue.push(chunk));
    if (this.queues.length === 1) throw new InputError('The far end has two channels. Set the option stereo.');
    checkLength(chunk[1], 'The right channel', countSamples(chunk[0], 'The left channel'));
    return this.queues.every((queue, side) => queue.push(chunk[side]));
  }

  /** Drops the queued far end, for when playback is cut short. The echo path is kept. */
  clearFarEnd(): void {
    for (const queue of this.queues) queue.clear();
  }

  /** How much far end waits in the queue. */
  get queuedSeconds(): number {
    return this.queues[0].seconds;
  }

  override reset(): void {
    super.reset();
    this.clearFarEnd();
  }

  private readFarEnd(farEnd: FarEnd | undefined, pair: [Float32Array, Float32Array]): FarEnd<Float32Array> {
    const { queues } = this;
    if (farEnd === undefined || farEnd === null) {
      for (let side = 0; side < queues.length; side++) queues[side].pull(pair[side]);
      return queues.length === 2 ? pair : pair[0];
    }
    if (!isPair(farEnd)) return readSamples(checkLength(farEnd, 'The far end', pair[0].length), pair[0]);
    for (let side = 0; side < 2; side++)
      readSamples(checkLength(farEnd[side], 'The far end', pair[0].length), pair[side]);
    return pair;
  }
}

function checkLength(chunk: Samples, name: string, length: number): Samples {
  const count = countSamples(chunk, name);
  if (count === length) return chunk;
  throw new InputError(`${name} has ${count} samples where ${length} are needed: chunks must be equally long.`);
}
