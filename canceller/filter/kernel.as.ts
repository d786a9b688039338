// One branch's adaptive filter. graph.ts states it in plain ops.
import {
  add,
  addressOf,
  clamp,
  Floats,
  floats,
  flushed,
  IMAGINARY,
  mul,
  mulAdd,
  mulSub,
  powerAt,
  scaleBy,
  smooth,
  smoothed,
  spectrum,
  sub,
  total,
  totalPower,
} from '../../signal/assembly/math';
import { BINS } from '../../signal/constants';
import { CURVE_TRUST_RATIO } from '../overload/constants';
import { Overload, Rail } from '../overload/kernel.as';
import { Volume } from '../volume/kernel.as';
import { Coherence } from './coherence.as';
import * as tuning from './constants';
import { History } from './inputs.as';
import { Taps } from './taps.as';

// Working space for one frame.
const estimate = spectrum();
const error = spectrum();
/** These three have their first and last bins repeated, for the blur. */
const errorPower = floats(BINS + 2);
const outputRe = floats(BINS + 2);
const outputIm = floats(BINS + 2);
const update = floats(4 * BINS);

function repeatEnds(padded: Floats): void {
  padded[0] = padded[1];
  padded[BINS + 1] = padded[BINS];
}

/** Half of each bin and a quarter of each neighbour. */
function blurAt(padded: Floats, at: usize): v128 {
  const below = addressOf(padded) + at;
  return mulAdd(f32x4.splat(0.5), v128.load(below, 4), f32x4.splat(0.25), add(v128.load(below), v128.load(below, 8)));
}

export class Filter {
  /** Σ P |x|²: the power of the echo that the weights may still be missing. */
  uncertainty: Floats = floats(BINS);
  /** The variance of the error: the near end and the uncertainty. */
  innovation: Floats = floats(BINS);
  output: Floats = spectrum();
  /** The share of the mic that this frame's echo estimate explains, 0 to 1. */
  activity: f32 = 0;
  /** How far the error follows the input beyond chance, as it does once the echo path has changed. */
  mismatch: f32 = 0;
  volume: Volume = new Volume();
  overload: Overload = new Overload();
  private noise: Floats = floats(BINS);
  private inputLevel: Floats = floats(BINS);
  private ripple: Floats = spectrum();
  private coherence: Coherence = new Coherence(2, tuning.MISMATCH_RATE);
  private echoLevel: f32 = 0;
  private errorLevel: f32 = 0;

  /** `side` is empty unless the far end is stereo. `mainTap` is where alignment puts the echo's first path. */
  constructor(
    public taps: Taps,
    public history: History,
    public side: History,
    public mainTap: i32,
  ) {}

  /** Cancels, once the new input is in the histories, and adapts unless it is `held` or the mic is muted. */
  run(mic: Floats, rail: Rail, maxMismatch: f32, held: bool): void {
    this.predict(mic, rail, held);
    const live: f32 = held || rail.muted ? 0 : 1;
    const input = this.history[this.mainTap];
    const inputRate = f32x4.splat(tuning.INPUT_RATE);
    let levels = f32x4.splat(0);
    for (let at: usize = 0; at < IMAGINARY; at += 16) {
      const re = sub(v128.load(addressOf(mic) + at), v128.load(addressOf(estimate) + at));
      const im = sub(v128.load(addressOf(mic) + at, IMAGINARY), v128.load(addressOf(estimate) + at, IMAGINARY));
      v128.store(addressOf(error) + at, re);
      v128.store(addressOf(error) + at, im, IMAGINARY);
      v128.store(addressOf(errorPower, 1) + at, mulAdd(re, re, im, im));
      const level = smoothed(v128.load(addressOf(this.inputLevel) + at), powerAt(input, at), inputRate);
      v128.store(addressOf(this.inputLevel) + at, level);
      levels = add(levels, level);
    }
    repeatEnds(errorPower);
    const echoSum = totalPower(estimate);
    const errorSum = totalPower(error);
    this.activity = echoSum / (echoSum + errorSum + 1e-9);
    this.echoLevel = smooth(this.echoLevel, echoSum, tuning.ECHO_RATE);
    this.errorLevel = smooth(this.errorLevel, errorSum, tuning.ERROR_RATE);
    const singleTalk = this.echoLevel / (this.echoLevel + tuning.SINGLE_TALK_RATIO * this.errorLevel + 1e-9);
    const score = this.coherence.update(error, input, this.volume.stepped);
    const mismatch = live * clamp(score - tuning.MISMATCH_THRESHOLD, 0, maxMismatch);
    this.mismatch = mismatch;

    this.weigh(live, singleTalk, (tuning.INPUT_FLOOR * total(levels)) / (BINS as f32) + 1e-6);
    this.subtractRipple();
    this.followRipple(tuning.RIPPLE_VARIANCE * singleTalk);
    const change =
      live *
      (tuning.BASE_CHANGE + tuning.SINGLE_TALK_CHANGE * singleTalk * singleTalk + tuning.MISMATCH_CHANGE * mismatch);
    this.taps.adapt(this.history, 0, update, change);
    this.taps.adapt(this.side, this.history.length, update, change);
    const folded = this.volume.settle(mismatch);
    if (folded !== 1) this.taps.scale(folded, max<f32>(folded * folded, 1));
  }

  private predict(mic: Floats, rail: Rail, held: bool): void {
    const uncertainty = this.uncertainty;
    memory.fill(addressOf(estimate), 0, 2 * IMAGINARY);
    memory.fill(addressOf(uncertainty), 0, IMAGINARY);
    this.taps.predict(this.history, 0, estimate, uncertainty);
    this.taps.predict(this.side, this.history.length, estimate, uncertainty);
    const gain = this.volume.gain;
    scaleBy(estimate, gain);
    scaleBy(uncertainty, gain * gain);
    const trust = this.echoLevel / (this.echoLevel + CURVE_TRUST_RATIO * this.errorLevel + 1e-9);
    this.overload.limit(estimate, rail, trust * trust);
    const factor = held ? <f32>1 : this.volume.follow(mic, estimate, this.noise, uncertainty);
    scaleBy(estimate, factor);
    scaleBy(uncertainty, factor * factor);
  }

  /** Fills `innovation` and `update`. */
  private weigh(live: f32, singleTalk: f32, levelFloor: f32): void {
    const gain = this.volume.gain;
    const noiseRate = f32x4.splat(live * tuning.NOISE_RATE);
    const boost = f32x4.splat(live * gain * (1 + tuning.SINGLE_TALK_BOOST * singleTalk));
    const learning = f32x4.splat(live * gain * gain);
    const reopening = f32x4.splat(tuning.REOPENING * this.mismatch);
    for (let at: usize = 0; at < IMAGINARY; at += 16) {
      const local = blurAt(errorPower, at);
      const noise = smoothed(v128.load(addressOf(this.noise) + at), local, noiseRate);
      v128.store(addressOf(this.noise) + at, noise);
      const nearEnd = mulAdd(f32x4.splat(tuning.NOISE_WEIGHT), noise, f32x4.splat(tuning.ONSET_WEIGHT), local);
      const innovation = add(add(nearEnd, v128.load(addressOf(this.uncertainty) + at)), f32x4.splat(1e-10));
      v128.store(addressOf(this.innovation) + at, innovation);
      const precision = f32x4.div(f32x4.splat(1), innovation);
      const step = mul(boost, precision);
      const level = add(
        add(v128.load(addressOf(this.inputLevel) + at), f32x4.splat(levelFloor)),
        mul(f32x4.splat(tuning.INPUT_NOISE_FLOOR), noise),
      );
      const out = addressOf(update) + at;
      v128.store(out, mul(step, v128.load(addressOf(error) + at)));
      v128.store(out, mul(step, v128.load(addressOf(error) + at, IMAGINARY)), IMAGINARY);
      v128.store(out, mul(learning, precision), 2 * IMAGINARY);
      v128.store(out, add(f32x4.splat(tuning.VARIANCE_FLOOR), f32x4.div(mul(reopening, noise), level)), 3 * IMAGINARY);
    }
  }

  private subtractRipple(): void {
    for (let at: usize = 0; at < IMAGINARY; at += 16) {
      const rippleRe = v128.load(addressOf(this.ripple) + at);
      const rippleIm = v128.load(addressOf(this.ripple) + at, IMAGINARY);
      const echoRe = v128.load(addressOf(estimate) + at);
      const echoIm = v128.load(addressOf(estimate) + at, IMAGINARY);
      const re = sub(v128.load(addressOf(error) + at), mulSub(rippleRe, echoRe, rippleIm, echoIm));
      const im = sub(v128.load(addressOf(error) + at, IMAGINARY), mulAdd(rippleRe, echoIm, rippleIm, echoRe));
      v128.store(addressOf(this.output) + at, re);
      v128.store(addressOf(this.output) + at, im, IMAGINARY);
      v128.store(addressOf(outputRe, 1) + at, re);
      v128.store(addressOf(outputIm, 1) + at, im);
    }
    repeatEnds(outputRe);
    repeatEnds(outputIm);
  }

  private followRipple(rippleVariance: f32): void {
    const variance = f32x4.splat(rippleVariance);
    const keep = f32x4.splat(tuning.RIPPLE_KEEP);
    for (let at: usize = 0; at < IMAGINARY; at += 16) {
      const ripple = addressOf(this.ripple) + at;
      const rippleRe = v128.load(ripple);
      const rippleIm = v128.load(ripple, IMAGINARY);
      const echoRe = v128.load(addressOf(estimate) + at);
      const echoIm = v128.load(addressOf(estimate) + at, IMAGINARY);
      const re = sub(v128.load(addressOf(outputRe, 1) + at), blurAt(outputRe, at));
      const im = sub(v128.load(addressOf(outputIm, 1) + at), blurAt(outputIm, at));
      const expected = add(
        v128.load(addressOf(this.innovation) + at),
        mul(variance, mulAdd(echoRe, echoRe, echoIm, echoIm)),
      );
      const gain = f32x4.div(variance, expected);
      v128.store(ripple, flushed(mul(keep, add(rippleRe, mul(gain, mulAdd(re, echoRe, im, echoIm))))));
      v128.store(ripple, flushed(mul(keep, add(rippleIm, mul(gain, mulSub(im, echoRe, re, echoIm))))), IMAGINARY);
    }
  }
}
