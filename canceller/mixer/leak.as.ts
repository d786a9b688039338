// Notices a network that passes the mic on, and would so distort the talker. See graph.ts.

import { clamp, Floats, floats, power, smooth, totalPower } from '../../signal/assembly/math';
import { BINS } from '../../signal/constants';
import { Filter } from '../filter/kernel.as';
import { LEAK_ECHO_SHARE, LEAK_RATE, LEAK_SLOPE, LEAK_STEP } from './constants';

export class LeakGuard {
  private present: Floats = floats((2 * BINS) / LEAK_STEP);
  private past: Floats = floats((2 * BINS) / LEAK_STEP);
  private micLevel: f32 = 0;
  private farLevel: f32 = 0;
  private errorLevel: f32 = 0;

  /** Returns how far the neural branch can be trusted, from 0 to 1. */
  update(mic: Floats, linear: Filter, neural: Filter, singleTalk: f32): f32 {
    const far = linear.history[linear.mainTap];
    const present = micShare(this.present, mic, neural.history[0], linear.history[0]);
    const past = micShare(this.past, mic, neural.history[linear.mainTap], far);
    const rate = LEAK_RATE * singleTalk * singleTalk;
    this.micLevel = smooth(this.micLevel, totalPower(mic), rate);
    this.farLevel = smooth(this.farLevel, totalPower(far), rate);
    this.errorLevel = smooth(this.errorLevel, totalPower(linear.output), rate);
    const pathGain: f32 = 1 + this.micLevel / (this.farLevel + 1e-9);
    const harm = ((present - LEAK_ECHO_SHARE * past) * pathGain * this.micLevel) / (this.errorLevel + 1e-9);
    return clamp(2 - LEAK_SLOPE * harm, 0, 1);
  }
}

/** The mean square of the mic's coefficient in the stage or in what it adds to the far end, whichever is weaker. */
function micShare(average: Floats, mic: Floats, stage: Floats, far: Floats): f32 {
  let sum: f32 = 0;
  for (let k = 0, at = 0; k < BINS; k += LEAK_STEP, at += 2) {
    const addedRe = stage[k] - far[k];
    const addedIm = stage[BINS + k] - far[BINS + k];
    const added = addedRe * addedRe + addedIm * addedIm;
    const blend = added / (added + power(stage, k) + 1e-9);
    const re = addedRe + blend * far[k];
    const im = addedIm + blend * far[BINS + k];
    const scale: f32 = 1 / (power(mic, k) + re * re + im * im + 1e-9);
    average[at] = smooth(average[at], scale * (re * mic[k] + im * mic[BINS + k]), LEAK_RATE);
    average[at + 1] = smooth(average[at + 1], scale * (im * mic[k] - re * mic[BINS + k]), LEAK_RATE);
    sum += average[at] * average[at] + average[at + 1] * average[at + 1];
  }
  return sum / ((BINS / LEAK_STEP) as f32);
}
