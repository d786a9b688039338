import { BINS, FRAME, HOP, TAIL } from '../../signal/constants.js';
import { TAP_SIZE } from '../core/frame-core.js';
import { Kernels, type StreamWasm } from '../kernels.js';
import type { AlignedCore } from './aligned-core.js';
import { MAX_DELAY, SCOUT_BINS, SCOUT_TAPS } from './constants.js';
import { INTERPOLATOR_REACH } from './fractional-delay.js';

/** Samples of mic on which a lag is first picked. */
const WINDOW = 6 * HOP;
/** The search runs while the lag in use leaves more than this share of the mic. */
const SUSPICION = 0.25;
/** A lag goes on trial if it leaves under this share of what the one in use leaves. */
const NOMINATION = 0.5;
/** It passes once hops × (ln of the errors' ratio − TRIAL_MARGIN) reaches TRIAL_EVIDENCE: 16 ms at 15 dB. */
const TRIAL_MARGIN = 0.4;
const TRIAL_EVIDENCE = 12;
/** Blocks of lags that it may try in one hop, earn in one hop, and save up: a long double talk then costs little. */
const MOST_BLOCKS = 48;
const BLOCK_INCOME = 8;
const SAVED_BLOCKS = 2000;
/** Samples of mic, and lags to each side, with which a slower tracker's proposal is tried. */
const PROPOSAL_WINDOW = 48 * HOP;
const PROPOSAL_REACH = 3 * HOP;

/** Finds where the kept path's echo has gone after a jump of the delay, to a fraction of a sample. */
export class JumpFinder {
  private readonly kernels: Kernels;
  private readonly frames: Float32Array[];
  private readonly weights: Float32Array;
  private readonly restore: () => void;
  private blocks = SAVED_BLOCKS;
  /** The lag on trial, or -1. It is judged on samples that came after it was picked, as any voice matches somewhere. */
  private candidate = -1;
  private trialHops = 0;
  private trialError = 0;
  private rivalError = 0;

  constructor(
    wasm: StreamWasm,
    private readonly stream: AlignedCore,
  ) {
    const kernels = new Kernels(wasm);
    const channels = stream.side ? 2 : 1;
    kernels.call.createScout(channels);
    this.frames = [0, 1, 2].map((index) => kernels.view(kernels.call.scoutBlock(index), FRAME));
    this.weights = kernels.view(kernels.call.scoutBlock(3), channels * SCOUT_TAPS * 2 * BINS);
    this.restore = kernels.snapshot();
    this.kernels = kernels;
  }

  /** Takes the linear branch's path as it is now. */
  keep(): void {
    const { weights } = this;
    const { linearTaps, volume, shape } = this.stream.core;
    for (let row = 0; row < weights.length / (2 * BINS); row++) {
      if (row % SCOUT_TAPS >= shape.taps) continue;
      const from = (Math.floor(row / SCOUT_TAPS) * shape.taps + (row % SCOUT_TAPS)) * TAP_SIZE;
      for (let k = 0, to = row * 2 * BINS; k < SCOUT_BINS; k++) {
        weights[to + k] = volume * linearTaps[from + k];
        weights[to + BINS + k] = volume * linearTaps[from + BINS + k];
      }
    }
  }

  /** Call every hop while a path is kept. */
  listen(): void {
    const { stream, frames } = this;
    stream.mic.read(frames[0], stream.timing.lookahead);
    stream.farEnd.read(frames[1], 0);
    stream.side?.read(frames[2], 0);
    this.kernels.call.stepScout();
  }

  /** Call after `listen`. Returns the lag to go to, once the echo has clearly moved there. */
  update(): number | undefined {
    const { call } = this.kernels;
    const lag = Math.round(this.stream.lag);
    this.blocks = Math.min(this.blocks + BLOCK_INCOME, SAVED_BLOCKS);
    if (this.candidate >= 0 && this.passesTrial(lag)) return this.take(this.candidate, WINDOW);
    if (this.stream.core.errorPower <= SUSPICION * this.stream.core.micPower) return undefined;
    const heard = call.scoutEnergy(WINDOW);
    const left = Math.min(call.scoutError(lag, WINDOW), heard);
    if (left <= SUSPICION * heard) return undefined;
    this.blocks -= call.searchLags(0, MAX_DELAY, WINDOW, Math.min(this.blocks, MOST_BLOCKS));
    const found = call.foundLag();
    if (found < INTERPOLATOR_REACH || found === lag || Math.abs(found - this.candidate) <= 1) return undefined;
    const toBeat = this.candidate < 0 ? NOMINATION * left : 0.7 * call.scoutError(this.candidate, WINDOW);
    if (call.scoutError(found, WINDOW) >= toBeat) return undefined;
    this.candidate = found;
    this.trialHops = this.trialError = this.rivalError = 0;
    return undefined;
  }

  /** The lag near `proposal` at which the kept path explains the mic, if there is one. A talker may be in the way. */
  near(proposal: number): number | undefined {
    const { call } = this.kernels;
    const first = Math.max(0, proposal - PROPOSAL_REACH);
    call.searchLags(first, Math.min(proposal + PROPOSAL_REACH, MAX_DELAY), PROPOSAL_WINDOW, MOST_BLOCKS);
    const found = call.foundLag();
    if (found < INTERPOLATOR_REACH || Math.abs(found - this.stream.lag) < 2) return undefined;
    const explains = call.scoutError(found, PROPOSAL_WINDOW) < 0.75 * call.scoutEnergy(PROPOSAL_WINDOW);
    return explains ? this.take(found, PROPOSAL_WINDOW) : undefined;
  }

  /** Samples since the echo left the lag in use for `lag`, at most `oldest`. */
  ageOfJump(lag: number, oldest: number): number {
    return this.kernels.call.jumpAge(Math.round(this.stream.lag), Math.round(lag), oldest - TAIL) + TAIL;
  }

  dropCandidate(): void {
    this.candidate = -1;
  }

  reset(): void {
    this.restore();
    this.blocks = SAVED_BLOCKS;
    this.candidate = -1;
  }

  private passesTrial(lag: number): boolean {
    const { call } = this.kernels;
    this.trialError += call.scoutError(this.candidate, HOP);
    this.rivalError += Math.min(call.scoutError(lag, HOP), call.scoutEnergy(HOP));
    const merit = Math.log((this.rivalError + 1e-12) / (this.trialError + 1e-12)) - TRIAL_MARGIN;
    this.trialHops++;
    if (this.trialHops > 1 && merit < 0) this.candidate = -1;
    return this.trialHops * merit > TRIAL_EVIDENCE;
  }

  /** Places the lag between samples, by a parabola through the errors. */
  private take(lag: number, length: number): number {
    const { call } = this.kernels;
    const before = call.scoutError(lag - 1, length);
    const after = call.scoutError(lag + 1, length);
    const curvature = before + after - 2 * call.scoutError(lag, length);
    this.candidate = -1;
    return curvature > 0 ? lag + Math.min(Math.max((before - after) / (2 * curvature), -1), 1) : lag;
  }
}
