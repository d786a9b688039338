import type { Suppressor } from '../model/suppressor/suppressor.js';
import { HOP, SAMPLE_RATE } from '../signal/constants.js';
import { InputError } from '../support/error.js';
import type { Plan } from './alignment/plan.js';
import { Replay, Survey } from './alignment/two-pass.js';
import { type FarEnd, isPair } from './app/pcm.js';
import { DEFAULT_SHAPE, type FilterShape } from './core/frame-core.js';
import type { EchoCanceller } from './echo-canceller.js';
import type { StreamWasm } from './kernels.js';
import { ModelRateCanceller, type NeuralBranch } from './model-rate-canceller.js';
import { OtherRateCanceller } from './rates/other-rate-canceller.js';
import { type CancellerState, loadState, saveState } from './saved-state.js';
import { createSuppressor } from './suppressor/create.js';
import type { SuppressorNetwork } from './suppressor/wasm-network.js';

const MIN_RATE = 8000;
const MAX_RATE = 192_000;
const MIN_TAIL_MS = 32;
const MAX_TAIL_MS = 1000;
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
  /** How long an echo the filter spans: 32 to 1000 ms, and 192 unless given. A reverberant room needs more. */
  tailMs?: number;
  /** Gives each of the far end's two channels an echo path of its own. */
  stereo?: boolean;
  /** What `saveState` returned, to start from. */
  state?: object;
  /** Turns down the echo that is left. */
  suppressor?: Suppressor | SuppressorNetwork;
  /** Has the suppressor remove the background too. */
  denoise?: boolean;
}

/** A sample that is not finite would stay in the filter for ever, so it counts as silence. */
const sane = (sample: number): number => (Math.abs(sample) <= MAX_SAMPLE ? sample : 0);

function shapeOf({ tailMs, stereo }: StreamOptions): FilterShape {
  if (tailMs === undefined) return { ...DEFAULT_SHAPE, stereo };
  if (typeof tailMs !== 'number' || !(tailMs >= MIN_TAIL_MS && tailMs <= MAX_TAIL_MS)) {
    throw new InputError(`The tail must be from ${MIN_TAIL_MS} to ${MAX_TAIL_MS} ms, not ${tailMs}.`);
  }
  return { ...DEFAULT_SHAPE, stereo, taps: Math.ceil((tailMs * SAMPLE_RATE) / 1000 / HOP) };
}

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
      shapeOf(options),
      suppressor && createSuppressor(wasm, suppressor, denoise),
    );
    this.outer = sampleRate === SAMPLE_RATE ? this.model : new OtherRateCanceller(wasm, this.model, sampleRate);
    this.latencySamples = this.outer.latencySamples;
    if (options.state !== undefined) loadState(this.model.aligner, options.state);
  }

  get status(): CancellerStatus {
    const { stream, aligner, core, suppressor } = this.model;
    return {
      delayMs: Number.isNaN(stream.delay) ? null : (1000 * Math.max(0, stream.delay)) / SAMPLE_RATE,
      driftPpm: 1e6 * aligner.driftTracker.drift,
      erleDb: core.erleDb,
      neuralWeight: core.neuralWeight,
      nearEndProbability: suppressor?.nearEndProbability ?? null,
    };
  }

  /**
   * Takes equal-length chunks of any size and returns as many samples, in `output` if that is given. With the option
   * `stereo`, the far end may be a pair of chunks: left and right.
   */
  process(
    mic: Float32Array,
    farEnd: FarEnd<Float32Array>,
    output: Float32Array = new Float32Array(mic.length),
  ): Float32Array {
    const pair = isPair(farEnd);
    if (pair && !this.model.core.shape.stereo)
      throw new InputError('The far end has two channels. Set the option stereo.');
    const left = pair ? farEnd[0] : farEnd;
    const right = pair ? farEnd[1] : farEnd;
    if (left.length !== mic.length || right.length !== mic.length || output.length !== mic.length) {
      const far = left.length === right.length ? left.length : `${left.length} and ${right.length},`;
      throw new InputError(
        `Chunks must be equally long, but the mic has ${mic.length} samples, the far end ${far} and the output ${output.length}.`,
      );
    }
    // The channels' sum and difference are far less alike than they are, which speeds the filter up.
    for (let i = 0; i < mic.length; i++) {
      const l = sane(left[i]);
      const r = sane(right[i]);
      output[i] = this.outer.next(sane(mic[i]), (l + r) / 2, (l - r) / 2);
    }
    return output;
  }

  /** The delay and the echo path, for the option `state` of a later call on the same device. */
  saveState(): CancellerState {
    return saveState(this.model.aligner);
  }

  /** @internal Makes the coming calls of `process` a first pass over a recording, which fills the plan. */
  survey(): Plan {
    const survey = new Survey(this.model.aligner);
    this.model.aligner.watcher = survey;
    return survey.plan;
  }

  /** @internal Starts over, for a second pass over the recording that filled the plan. */
  replay(plan: Plan): void {
    this.reset();
    this.model.replay = new Replay(this.model.aligner, plan);
  }

  /** Forgets the echo path, the delay and all audio. */
  reset(): void {
    this.outer.reset();
  }
}
