import { FRAME, HOP, TAIL } from '../../signal/constants.js';
import { type FilterShape, FrameCore, type NeuralInput } from '../core/frame-core.js';
import { History } from '../history.js';
import type { StreamWasm } from '../kernels.js';
import type { SpectrumStage } from '../suppressor/stage.js';
import { MAX_DELAY } from './constants.js';
import { FractionalDelay, INTERPOLATOR_REACH } from './fractional-delay.js';

/** Hops of the past from which a fresh filter learns, and how many of them it takes in with each live hop. */
export const REHEARSAL_HOPS = 96;
const REHEARSAL_PACE = 3;
/** It begins where the far end first has this share of its mean power. */
const SILENCE = 0.02;
/** After a move, the filter's inputs are read again over this many hops, so that no call takes long. */
const REFILL_HOPS = 4;

export interface Timing {
  /** Samples for each one at 16 kHz. */
  ratio: number;
  /** The mic is held back by this much, so that the far end can lead even an echo without delay. */
  lookahead: number;
  /** Samples by which the aligned far end runs ahead of the echo's first path. */
  lead: number;
}

/** A frame core with the signals' recent past, which reads the far end at a delay and can be moved to another. */
export class AlignedCore {
  /** Samples from the far end to the echo's first path. NaN until an echo is found. */
  delay = Number.NaN;
  readonly core: FrameCore;
  readonly mic: History;
  readonly farEnd: History;
  readonly side?: History;
  /** `core.learned` as it was when the echo was last being cancelled. */
  readonly kept: Float32Array;
  private readonly blank: Float32Array;
  private readonly interpolator: FractionalDelay;
  private readonly pastHop = new Float32Array(HOP);
  private readonly pastMic: Float32Array;
  /** The next tap to refill. */
  private refilled = Number.POSITIVE_INFINITY;
  /** The hops of the past that are still to be learned from, and the age of the next one. */
  private unrehearsed = 0;
  private rehearsalAge = 0;
  private rehearsing = false;

  constructor(
    wasm: StreamWasm,
    neuralInput: NeuralInput,
    shape: FilterShape,
    readonly timing: Timing,
  ) {
    this.core = new FrameCore(wasm, neuralInput, shape);
    this.blank = this.core.learned.slice();
    this.kept = this.blank.slice();
    this.interpolator = new FractionalDelay(wasm);
    this.pastMic = this.core.pastFrames[0];
    const past = timing.lookahead + (Math.max(REHEARSAL_HOPS, shape.taps) + 4 * REFILL_HOPS) * HOP;
    this.mic = new History(past);
    this.farEnd = new History(past + (MAX_DELAY + FRAME) * timing.ratio);
    if (shape.stereo) this.side = new History(past + (MAX_DELAY + FRAME) * timing.ratio);
  }

  /** The age at which the far end is read. */
  get lag(): number {
    return Math.max(this.delay + this.timing.lookahead - this.timing.lead, INTERPOLATOR_REACH);
  }

  push(mic: number, farEnd: number, side: number): void {
    this.mic.push(mic);
    this.farEnd.push(farEnd);
    this.side?.push(side);
  }

  /** Starts afresh, for an echo of `pathGain` times the far end's power. Expecting 40 dB too much costs seconds. */
  restart(delay: number, pathGain: number): void {
    this.kept.set(this.blank);
    this.resume(delay);
    if (pathGain < 0.01) this.core.kernels.call.scaleVariances(100 * pathGain);
    this.core.kernels.call.beginRehearsal();
    const silent = (SILENCE * this.farEnd.energy(REHEARSAL_HOPS * HOP, this.lag)) / REHEARSAL_HOPS;
    let hops = REHEARSAL_HOPS;
    while (hops > 0 && this.farEnd.energy(HOP, this.lag + hops * HOP) <= silent) hops--;
    this.unrehearsed = hops;
    this.rehearsalAge = hops * HOP;
    this.rehearsing = false;
  }

  /** Goes on with what was kept, at another delay. */
  resume(delay: number): void {
    this.delay = delay;
    this.core.learned.set(this.kept);
    this.core.kernels.call.forgetInputs();
    this.refilled = 0;
    this.unrehearsed = 0;
  }

  keep(): void {
    this.kept.set(this.core.learned);
  }

  /** Fills the core's hops. Until an echo is found the core gets no far end, and so passes the mic as it is. */
  load(drift: number): void {
    const { core, timing } = this;
    this.mic.read(core.mic, timing.lookahead);
    if (Number.isNaN(this.delay)) return;
    this.delay = Math.min(Math.max(this.delay + drift * HOP, -timing.lead), (MAX_DELAY + FRAME / 2) * timing.ratio);
    this.interpolator.read(this.farEnd, core.farEnd, this.lag);
    if (this.side) this.interpolator.read(this.side, core.side, this.lag);
  }

  step(suppressor?: SpectrumStage): void {
    if (this.refilled < this.core.shape.taps) this.refill();
    else if (this.unrehearsed > 0) this.rehearse();
    if (this.unrehearsed > 0) this.rehearsalAge += HOP;
    this.core.step(suppressor, this.refilled < this.core.shape.taps);
  }

  reset(): void {
    for (const part of [this.core, this.mic, this.farEnd, this.side]) part?.reset();
    this.kept.set(this.blank);
    this.delay = Number.NaN;
    this.refilled = Number.POSITIVE_INFINITY;
    this.unrehearsed = 0;
  }

  /** Newest first, as those taps hold most of the echo. The live step then moves every tap on by one. */
  private refill(): void {
    const { taps } = this.core.shape;
    const first = this.refilled;
    const end = Math.min(taps, first + Math.ceil(taps / REFILL_HOPS));
    if (first === 0) for (let age = HOP; age <= TAIL; age += HOP) this.slidePast(age, true);
    for (let tap = first; tap < end; tap++) {
      this.slidePast((tap + 1) * HOP + TAIL, true);
      this.core.kernels.call.refillTap(tap);
    }
    this.refilled = end + 1;
  }

  /** The past runs faster than the present, and stops where the filter's live adaptation began. */
  private rehearse(): void {
    const { core } = this;
    if (!this.rehearsing) for (let age = TAIL; age > 0; age -= HOP) this.slidePast(this.rehearsalAge + age, false);
    this.rehearsing = true;
    for (let turn = 0; turn < REHEARSAL_PACE && this.unrehearsed > 0; turn++, this.unrehearsed--) {
      this.slidePast(this.rehearsalAge, false);
      this.mic.read(this.pastMic, this.timing.lookahead + this.rehearsalAge);
      core.kernels.call.rehearse();
      this.rehearsalAge -= HOP;
    }
    if (this.unrehearsed === 0) core.neuralTaps.set(core.linearTaps);
  }

  /** Moves the past frames of far end and side by a hop, to take in the one that ends at `age`. */
  private slidePast(age: number, backwards: boolean): void {
    for (let index = this.side ? 1 : 2; index <= 2; index++) {
      const frame = this.core.pastFrames[index];
      this.interpolator.read(index === 1 && this.side ? this.side : this.farEnd, this.pastHop, this.lag + age);
      frame.copyWithin(backwards ? HOP : 0, backwards ? 0 : HOP);
      frame.set(this.pastHop, backwards ? 0 : TAIL);
    }
  }
}
