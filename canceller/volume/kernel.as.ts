// Follows a sudden change of the echo's level with one gain, so that the path is kept. See graph.ts.
import {
  add,
  addressOf,
  clamp,
  Floats,
  IMAGINARY,
  mul,
  mulAdd,
  powerAt,
  smooth,
  sub,
  total,
  totalPower,
} from '../../signal/assembly/math';
import { BINS } from '../../signal/constants';
import * as tuning from './constants';

export class Volume {
  /** The echo is this many times what the weights give. */
  gain: f32 = 1;
  /** The last frame showed a step. */
  stepped: bool = false;
  /** Frames since the step that the gain follows, up to a little over BLIP_FRAMES. Zero while it follows none. */
  private age: f32 = 0;
  /** Frames that were well cancelled, up to ARMING_FRAMES. */
  private confidence: f32 = 0;
  /** How surely the gain is known: the weighted power, at gain 1, of the echo since the step. */
  private evidence: f32 = 0;
  /** The estimate's usual power in a bin, at gain 1. */
  private level: f32 = 0;
  private agreement: f32 = 0;
  private spread: f32 = 0;
  private harm: f32 = 0;
  private regret: f32 = 0;

  /** Returns the factor by which this frame's estimate, and the gain, change. */
  follow(mic: Floats, estimate: Floats, noise: Floats, uncertainty: Floats): f32 {
    const before = this.gain;
    const undo = f32x4.splat(1 / before);
    const now = totalPower(estimate) / ((BINS as f32) * before * before);
    this.level = smooth(this.level, now, tuning.LEVEL_RATE);
    const floor = f32x4.splat(before * (tuning.VOLUME_FLOOR * now + tuning.PAUSE_FLOOR * this.level) + 1e-10);
    let agreements = f32x4.splat(0);
    let spreads = agreements;
    let harms = agreements;
    let regrets = agreements;
    for (let at: usize = 0; at < IMAGINARY; at += 16) {
      const re = v128.load(addressOf(estimate) + at);
      const im = v128.load(addressOf(estimate) + at, IMAGINARY);
      const micRe = v128.load(addressOf(mic) + at);
      const micIm = v128.load(addressOf(mic) + at, IMAGINARY);
      const left = squared(sub(micRe, re), sub(micIm, im));
      const heard = powerAt(mic, at);
      const former = squared(sub(micRe, mul(undo, re)), sub(micIm, mul(undo, im)));
      const doubt = add(
        add(left, floor),
        add(v128.load(addressOf(noise) + at), v128.load(addressOf(uncertainty) + at)),
      );
      agreements = add(agreements, f32x4.div(mulAdd(sub(micRe, re), re, sub(micIm, im), im), doubt));
      spreads = add(spreads, f32x4.div(squared(re, im), doubt));
      harms = add(harms, f32x4.div(sub(left, heard), add(doubt, heard)));
      regrets = add(regrets, f32x4.div(sub(left, former), add(doubt, former)));
    }
    const agreement = total(agreements);
    const spread = total(spreads);
    this.detect(agreement, spread, total(harms), total(regrets));
    const away = min<f32>(abs<f32>(1 - before), 1);
    this.evidence = this.evidence * (1 - tuning.VOLUME_FORGETTING * away * away) + spread / (before * before);
    const fitted = before + agreement / (before * this.evidence + 1e-12);
    this.gain = this.age > 0 ? clamp(fitted, tuning.MIN_VOLUME, tuning.MAX_VOLUME) : 1;
    return this.gain / before;
  }

  /** Call after the filter's update. Returns the factor that goes from the gain into the weights. */
  settle(mismatch: f32): f32 {
    if (mismatch <= tuning.VOLUME_MISMATCH || this.age === 0) return 1;
    const gain = this.gain;
    this.gain = 1;
    this.age = 0;
    this.confidence = min<f32>(this.confidence, 0);
    return gain;
  }

  arm(armed: bool): void {
    this.confidence = armed ? tuning.ARMING_FRAMES : 0;
  }

  private detect(agreement: f32, spread: f32, harm: f32, regret: f32): void {
    this.agreement = smooth(this.agreement, agreement, tuning.VOLUME_RATE);
    this.spread = smooth(this.spread, spread, tuning.VOLUME_RATE);
    this.harm = max<f32>(0, this.harm + harm - tuning.HARM_ALLOWANCE);
    this.regret = max<f32>(0, this.regret + regret - tuning.HARM_ALLOWANCE);
    if (spread > tuning.ARMING_SPREAD) this.confidence = min(this.confidence + 1, tuning.ARMING_FRAMES);
    const returned = this.regret > tuning.RETURN_THRESHOLD;
    const needed = max(tuning.VOLUME_THRESHOLD, tuning.LEAST_STEP * tuning.LEAST_STEP * this.spread);
    const scaled = this.agreement * this.agreement > needed * this.spread + 1e-12;
    const signalled = returned || scaled || this.harm > tuning.HARM_THRESHOLD;
    this.stepped = signalled && this.confidence >= tuning.ARMING_FRAMES;
    if (signalled) this.agreement = this.spread = this.harm = this.regret = 0;
    if (this.age > 0) this.age = min(this.age + 1, tuning.BLIP_FRAMES + 1);
    if (!this.stepped) return;
    if (returned && this.age > tuning.BLIP_FRAMES) this.confidence -= tuning.RETURN_PENALTY;
    this.age = returned ? 0 : max<f32>(this.age, 1);
    this.evidence = 0;
  }
}

function squared(re: v128, im: v128): v128 {
  return mulAdd(re, re, im, im);
}
