import type { StreamNetwork } from '../model/network/stream-network.js';
import { FRAME, HOP, SAMPLE_RATE } from '../signal/constants.js';
import { DelayTracker, LAG_STEP } from './alignment/delay-tracker.js';
import { DRIFT_STEP, DriftTracker } from './alignment/drift-tracker.js';
import { FractionalDelay, INTERPOLATOR_REACH } from './alignment/fractional-delay.js';
import { DEFAULT_SHAPE, type FilterShape, FrameCore } from './core/frame-core.js';
import { History } from './history.js';
import type { StreamWasm } from './kernels.js';
import type { StreamSuppressor } from './suppressor/stream-suppressor.js';

export const MAX_DELAY = 1.05 * SAMPLE_RATE;
/** The mic is held back by this much, so that the far end can lead even an echo without delay. */
const LOOKAHEAD = 160;
/** Hops of the past from which the filter learns again when the delay changes. */
const REPLAY_HOPS = 96;
/** A stage beyond this is a fault of the network, not audio. */
const MAX_STAGE = 1e6;

/** The distortion model of the neural branch. */
export interface NeuralBranch {
  network: StreamNetwork;
  adaptiveGains: boolean;
}

/** The canceller at 16 kHz: alignment, the network and the frame core, a sample at a time. */
export class ModelRateCanceller {
  readonly latencySamples = FRAME + LOOKAHEAD;
  readonly core: FrameCore;
  readonly driftTracker: DriftTracker;
  /** Samples by which the aligned far end runs ahead of the echo's first path. */
  readonly lead: number;
  /** Samples from the far end to the echo's first path. NaN until an echo is found. */
  delay = Number.NaN;
  /** Mic over far-end power when the delay was last found. */
  pathGain = 1;
  private readonly delayTracker: DelayTracker;
  private readonly mic = new History(LOOKAHEAD + (REPLAY_HOPS + 1) * HOP);
  private readonly farEnd = new History(MAX_DELAY + (REPLAY_HOPS + 8) * HOP);
  private readonly interpolator: FractionalDelay;
  /** Samples so far, modulo `DRIFT_STEP`. */
  private clock = 0;

  constructor(
    wasm: StreamWasm,
    private readonly neural?: NeuralBranch,
    shape: FilterShape = DEFAULT_SHAPE,
    readonly suppressor?: StreamSuppressor,
  ) {
    this.core = new FrameCore(wasm, neural ? (neural.adaptiveGains ? 'adaptiveGains' : 'lastStage') : 'none', shape);
    this.interpolator = new FractionalDelay(wasm);
    this.lead = shape.mainTap * HOP;
    this.driftTracker = new DriftTracker(shape.mainTap);
    this.delayTracker = new DelayTracker(wasm, MAX_DELAY);
  }

  next(mic: number, farEnd: number): number {
    const output = this.core.output[this.clock % HOP];
    this.mic.push(mic);
    this.farEnd.push(farEnd);
    this.clock = (this.clock + 1) % DRIFT_STEP;
    if (this.clock % HOP === 0) this.step();
    return output;
  }

  reset(): void {
    for (const part of [this.core, this.driftTracker, this.delayTracker, this.mic, this.farEnd]) part.reset();
    this.neural?.network.reset();
    this.suppressor?.reset();
    this.delay = Number.NaN;
    this.clock = 0;
  }

  private step(): void {
    const { core, driftTracker, delayTracker, suppressor } = this;
    this.delay = Math.min(Math.max(this.delay + driftTracker.drift * HOP, -this.lead), MAX_DELAY + LAG_STEP);
    const moved = this.clock % LAG_STEP === 0 ? delayTracker.update(this.mic, this.farEnd, this.delay) : undefined;
    if (moved !== undefined) this.realign(moved);
    this.load(0);
    if (Number.isNaN(this.delay)) this.bypassNetwork();
    else if (this.neural) this.runNetwork(this.neural.network);
    if (Number.isNaN(this.delay))
      suppressor?.guess(this.farEnd, delayTracker.candidate + LOOKAHEAD - HOP, delayTracker.score);
    core.step(suppressor);
    if (this.clock === 0) driftTracker.update(core.weights);
  }

  /** The network sits out the replay, which would otherwise stall a live stream. */
  private realign(delay: number): void {
    this.delay = delay;
    this.pathGain = this.mic.energy(REPLAY_HOPS * HOP, 0) / this.farEnd.energy(REPLAY_HOPS * HOP, delay);
    this.core.restart(this.pathGain);
    this.driftTracker.forgetWeights();
    for (let hop = REPLAY_HOPS; hop > 0; hop--) {
      this.load(hop * HOP);
      this.bypassNetwork();
      this.core.step(this.suppressor?.held);
    }
  }

  /** Until an echo is found the core gets no far end, and so passes the mic as it is. */
  private load(age: number): void {
    this.mic.read(this.core.mic, LOOKAHEAD + age);
    if (Number.isNaN(this.delay)) return;
    const lag = Math.max(this.delay + LOOKAHEAD - this.lead, INTERPOLATOR_REACH);
    this.interpolator.read(this.farEnd, this.core.farEnd, lag + age);
  }

  private runNetwork(network: StreamNetwork): void {
    const { farEnd, mic, stages } = this.core;
    network.process(farEnd, mic, stages);
    let size = 0;
    for (let i = 0; i < stages.length; i++) size = Math.max(size, Math.abs(stages[i]));
    if (size < MAX_STAGE) return;
    network.reset();
    this.bypassNetwork();
  }

  private bypassNetwork(): void {
    const { farEnd, stages } = this.core;
    for (let at = 0; at < stages.length; at += HOP) stages.set(farEnd, at);
  }
}
