import type { Suppressor } from '../model/suppressor/suppressor.js';
import { SAMPLE_RATE } from '../signal/constants.js';
import { InputError } from '../support/error.js';
import type { EchoCanceller } from './echo-canceller.js';
import type { StreamWasm } from './kernels.js';
import { ModelRateCanceller, type NeuralBranch } from './model-rate-canceller.js';
import { OtherRateCanceller } from './rates/other-rate-canceller.js';
import { createSuppressor } from './suppressor/create.js';
import type { SuppressorNetwork } from './suppressor/wasm-network.js';

const MIN_RATE = 8000;
const MAX_RATE = 192_000;
/** Far above full scale, yet low enough that no power overflows float32. */
const MAX_SAMPLE = 1e5;

export interface CancellerStatus {
  /** From the far end to the echo's first path, to about 4 ms. Null until an echo is found. */
  delayMs: number | null;
  /** How fast the delay grows, in parts per million. */
  driftPpm: number;
  /** Mic over output power in the last second or so of echo. Double talk lowers it. */
  erleDb: number;
  /** The neural branch's share of the output, from 0 to 1. */
  neuralWeight: number;
  /** That someone at the near end is talking just now, from 0 to 1. Null without a suppressor. */
  nearEndProbability: number | null;
}

export interface StreamOptions {
  /** Of the mic, the far end and the output: 8000 to 192000 Hz, and 16000 unless given. */
  sampleRate?: number;
  /** Turns down the echo that is left. */
  suppressor?: Suppressor | SuppressorNetwork;
  /** Has the suppressor remove the background too. */
  denoise?: boolean;
}

/** A sample that is not finite would stay in the filter for ever, so it counts as silence. */
const sane = (sample: number): number => (Math.abs(sample) <= MAX_SAMPLE ? sample : 0);

/** The whole canceller, for Node or a browser. `wasm` is stream.wasm; without `neural` it is the linear branch alone. */
export class StreamCanceller implements EchoCanceller {
  /** Output sample `n` belongs to mic sample `n - latencySamples`. */
  readonly latencySamples: number;
  private readonly model: ModelRateCanceller;
  private readonly outer: ModelRateCanceller | OtherRateCanceller;

  constructor(wasm: StreamWasm, neural?: NeuralBranch, options: StreamOptions = {}) {
    const { sampleRate = SAMPLE_RATE, suppressor, denoise } = options;
    if (!Number.isInteger(sampleRate) || sampleRate < MIN_RATE || sampleRate > MAX_RATE) {
      throw new InputError(
        `The sample rate must be a whole number from ${MIN_RATE} to ${MAX_RATE} Hz, not ${sampleRate}.`,
      );
    }
    this.model = new ModelRateCanceller(
      wasm,
      neural,
      undefined,
      suppressor && createSuppressor(wasm, suppressor, denoise),
    );
    this.outer = sampleRate === SAMPLE_RATE ? this.model : new OtherRateCanceller(wasm, this.model, sampleRate);
    this.latencySamples = this.outer.latencySamples;
  }

  get status(): CancellerStatus {
    const { delay, driftTracker, core, suppressor } = this.model;
    return {
      delayMs: Number.isNaN(delay) ? null : (1000 * Math.max(0, delay)) / SAMPLE_RATE,
      driftPpm: 1e6 * driftTracker.drift,
      erleDb: core.erleDb,
      neuralWeight: core.neuralWeight,
      nearEndProbability: suppressor?.nearEndProbability ?? null,
    };
  }

  /** Takes equal-length chunks of any size and returns as many samples, in `output` if that is given. */
  process(mic: Float32Array, farEnd: Float32Array, output: Float32Array = new Float32Array(mic.length)): Float32Array {
    if (farEnd.length !== mic.length || output.length !== mic.length) {
      throw new InputError(
        `Chunks must be equally long, but the mic has ${mic.length} samples, the far end ${farEnd.length} and the output ${output.length}.`,
      );
    }
    for (let i = 0; i < mic.length; i++) output[i] = this.outer.next(sane(mic[i]), sane(farEnd[i]));
    return output;
  }

  /** Forgets the echo path, the delay and all audio. */
  reset(): void {
    this.outer.reset();
  }
}
