import { HOP } from '../../signal/constants.js';
import type { StreamWasm } from '../kernels.js';
import { type AlignedCore, REHEARSAL_HOPS } from './aligned-core.js';
import { LAG_STEP, MAX_DELAY } from './constants.js';
import { DelayTracker } from './delay-tracker.js';
import { DRIFT_STEP, DriftTracker } from './drift-tracker.js';
import { JumpFinder } from './jump-finder.js';

/** The filter is judged in blocks of this many hops. */
const BLOCK_HOPS = 16;
/** Its path is kept while it leaves less than this share of the mic. */
const KEEP_SHARE = 0.35;
/** A saved path stays if, when the echo is first heard, it leaves less than this share of the mic. */
const PROBATION_SHARE = 0.15;

/** Hears what the aligner decides, before it acts on it. */
export interface AlignerWatcher {
  restarting(): void;
  jumping(lag: number, shift: number): void;
  kept(): void;
}

/** Decides where the far end is read: at first, after a jump, and as the clocks drift. */
export class Aligner {
  readonly delayTracker: DelayTracker;
  readonly driftTracker: DriftTracker;
  readonly jumpFinder: JumpFinder;
  /** The 16 kHz stream, by which all is decided, and then any that follows it at another rate. */
  readonly streams: AlignedCore[];
  watcher?: AlignerWatcher;
  hops = 0;
  /** The last hop in which the echo was cancelled. */
  lastGoodHop = 0;
  /** The streams hold a path that has cancelled the echo, or that was handed in. */
  hasPath = false;
  private onProbation = false;
  private micPower = 0;
  private errorPower = 0;

  constructor(
    wasm: StreamWasm,
    private readonly main: AlignedCore,
  ) {
    this.streams = [main];
    this.delayTracker = new DelayTracker(wasm, MAX_DELAY);
    this.driftTracker = new DriftTracker(main.core.shape.mainTap);
    this.jumpFinder = new JumpFinder(wasm, main);
  }

  /** Call before each of the main stream's hops. */
  beforeHop(): void {
    const { main, jumpFinder } = this;
    this.hops++;
    if (this.hasPath) jumpFinder.listen();
    const lag = this.hasPath ? jumpFinder.update() : undefined;
    if (lag !== undefined) this.jump(lag);
    if (this.hops % (LAG_STEP / HOP) !== 0) return;
    const delay = this.delayTracker.update(main.mic, main.farEnd, this.onProbation ? Number.NaN : main.delay);
    if (delay !== undefined) this.moveTo(delay);
  }

  afterHop(): void {
    const { micPower, errorPower, linearTaps } = this.main.core;
    const rate = 1 / BLOCK_HOPS;
    this.micPower += rate * (micPower + 1e-20 - this.micPower);
    this.errorPower += rate * (errorPower + 1e-20 - this.errorPower);
    const cancels = this.errorPower < KEEP_SHARE * this.micPower && errorPower < KEEP_SHARE * micPower;
    if (cancels) this.lastGoodHop = this.hops;
    if (cancels && this.hops % BLOCK_HOPS === 0) {
      this.keep();
      this.watcher?.kept();
    }
    if (this.hops % (DRIFT_STEP / HOP) === 0) this.driftTracker.update(linearTaps);
  }

  /** Keeps the path that the streams hold now. One `onProbation` goes if it fails the first echo that is heard. */
  adopt(onProbation: boolean): void {
    this.keep();
    this.moved();
    this.onProbation = onProbation;
  }

  /** Call when the delay has been changed. */
  moved(): void {
    this.delayTracker.forget();
    this.driftTracker.forgetWeights();
    this.jumpFinder.dropCandidate();
  }

  reset(): void {
    for (const part of [this.delayTracker, this.driftTracker, this.jumpFinder]) part.reset();
    this.hops = this.lastGoodHop = this.micPower = this.errorPower = 0;
    this.hasPath = this.onProbation = false;
  }

  private keep(): void {
    for (const stream of this.streams) stream.keep();
    this.jumpFinder.keep();
    this.hasPath = true;
  }

  private moveTo(delay: number): void {
    const { main, onProbation } = this;
    this.onProbation = false;
    if (onProbation && this.errorPower < PROBATION_SHARE * this.micPower) return;
    const lag =
      this.hasPath && !onProbation ? this.jumpFinder.near(Math.round(main.lag + delay - main.delay)) : undefined;
    if (lag === undefined) this.restart(delay);
    else this.jump(lag);
  }

  private restart(delay: number): void {
    const { mic, farEnd } = this.main;
    this.watcher?.restarting();
    const pathGain = mic.energy(REHEARSAL_HOPS * HOP, 0) / farEnd.energy(REHEARSAL_HOPS * HOP, delay);
    for (const stream of this.streams) stream.restart(Math.round(delay * stream.timing.ratio), pathGain);
    this.driftTracker.forgetWeights();
    this.jumpFinder.dropCandidate();
    this.hasPath = false;
  }

  private jump(lag: number): void {
    const shift = lag - this.main.lag;
    this.watcher?.jumping(lag, shift);
    for (const stream of this.streams) stream.resume(stream.delay + this.snapped(shift) * stream.timing.ratio);
    this.moved();
  }

  /** Buffers slip by whole samples of the device's rate, so a shift that is nearly whole is taken to be so. */
  snapped(shift: number): number {
    const { ratio } = this.streams[this.streams.length - 1].timing;
    const whole = Math.round(shift * ratio) / ratio;
    return Math.abs(shift - whole) < 0.15 ? whole : shift;
  }
}
