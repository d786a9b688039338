// Follows a sudden change of the echo's level with one gain, so that the path is kept. See graph.ts.
import { BINS } from '../../signal/constants';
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
import * as tuning from './constants';

export class Volume {
  /** The echo is this many times what the weights give. */
  gain: f32 = 1;
  /** The last frame showed a step. */
  stepped: bool = false;
  /** How surely the gain is known: the weighted power, at gain 1, of the echo since the step. Negative before any. */
  private evidence: f32 = -1;
  private agreement: f32 = 0;
  private spread: f32 = 0;
  private harm: f32 = 0;

  get following(): bool {
    return this.evidence >= 0;
  }

  /** For when the gain has gone into the weights. */
  reset(): void {
    this.gain = 1;
    this.evidence = -1;
  }

  /** Returns the factor by which this frame's estimate, and the gain, change. */
  follow(mic: Floats, estimate: Floats, noise: Floats, uncertainty: Floats): f32 {
    let agreements = f32x4.splat(0);
    let spreads = agreements;
    let harms = agreements;
    const floor = f32x4.splat((tuning.VOLUME_FLOOR * totalPower(estimate)) / (BINS as f32) + 1e-10);
    for (let at: usize = 0; at < IMAGINARY; at += 16) {
      const re = v128.load(addressOf(estimate) + at);
      const im = v128.load(addressOf(estimate) + at, IMAGINARY);
      const errorRe = sub(v128.load(addressOf(mic) + at), re);
      const errorIm = sub(v128.load(addressOf(mic) + at, IMAGINARY), im);
      const expected = add(add(v128.load(addressOf(noise) + at), v128.load(addressOf(uncertainty) + at)), floor);
      const left = mulAdd(errorRe, errorRe, errorIm, errorIm);
      const heard = powerAt(mic, at);
      const weight = f32x4.div(f32x4.splat(1), add(left, expected));
      harms = add(harms, f32x4.div(sub(left, heard), add(add(left, heard), expected)));
      agreements = add(agreements, mul(weight, mulAdd(errorRe, re, errorIm, im)));
      spreads = add(spreads, mul(weight, mulAdd(re, re, im, im)));
    }
    const agreement = total(agreements);
    const spread = total(spreads);
    this.agreement = smooth(this.agreement, agreement, tuning.VOLUME_RATE);
    this.spread = smooth(this.spread, spread, tuning.VOLUME_RATE);
    this.harm = max<f32>(0, this.harm + total(harms) - tuning.HARM_ALLOWANCE);
    this.stepped =
      this.harm > tuning.HARM_THRESHOLD ||
      this.agreement * this.agreement > tuning.VOLUME_THRESHOLD * this.spread + 1e-12;
    if (this.stepped) {
      this.evidence = 0;
      this.agreement = 0;
      this.spread = 0;
      this.harm = 0;
    }
    if (this.evidence < 0) return 1;
    const before = this.gain;
    this.evidence += spread / (before * before);
    this.gain = clamp(before + agreement / (before * this.evidence + 1e-12), tuning.MIN_VOLUME, tuning.MAX_VOLUME);
    return this.gain / before;
  }
}
