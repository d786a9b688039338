// The convex combination of the two branches, band by band. See graph.ts.

import { clamp, Floats, floats, power, smooth, spectrum, totalPower } from '../../signal/assembly/math';
import { BINS } from '../../signal/constants';
import { SINGLE_TALK_RATIO } from '../filter/constants';
import { Filter } from '../filter/kernel.as';
import * as tuning from './constants';
import { LeakGuard } from './leak.as';

const BAND_BINS = BINS / tuning.MIX_BANDS;

const difference = spectrum();
const echo = spectrum();

/** That no talker is in the way: the errors are small beside the echo, or beside the neural branch's blunder. */
function certainty(echoPower: f32, linearError: f32, neuralError: f32): f32 {
  const evidence = max(echoPower, neuralError - linearError);
  return evidence / (evidence + SINGLE_TALK_RATIO * min(linearError, neuralError) + 1e-9);
}

export class Mixer {
  output: Floats = spectrum();
  /** The neural branch's weight, averaged over bands by how much the branches differ in each. */
  meanWeight: f32 = 0;
  private agreement: Floats = floats(tuning.MIX_BANDS);
  private spread: Floats = floats(tuning.MIX_BANDS);
  private guard: LeakGuard = new LeakGuard();

  run(mic: Floats, linear: Filter, neural: Filter): void {
    const error = linear.output;
    for (let i = 0; i < 2 * BINS; i++) {
      difference[i] = error[i] - neural.output[i];
      echo[i] = mic[i] - error[i];
    }
    const singleTalk = certainty(totalPower(echo), totalPower(error), totalPower(neural.output));
    const trust = this.guard.update(mic, linear, neural, singleTalk);
    let weightSum: f32 = 0;
    let spreadSum: f32 = 1e-9;
    for (let band = 0; band < tuning.MIX_BANDS; band++) {
      const first = band * BAND_BINS;
      let agreement: f32 = 0;
      let spread: f32 = 0;
      let echoPower: f32 = 0;
      let linearError: f32 = 0;
      let neuralError: f32 = 0;
      for (let k = first; k < first + BAND_BINS; k++) {
        const scale: f32 = 1 / sqrt<f32>(linear.innovation[k]);
        agreement += scale * (error[k] * difference[k] + error[BINS + k] * difference[BINS + k]);
        spread += scale * (power(difference, k) + tuning.MIX_BIAS * power(error, k));
        echoPower += power(echo, k);
        linearError += power(error, k);
        neuralError += power(neural.output, k);
      }
      const sure = certainty(echoPower, linearError, neuralError);
      const rate = tuning.MIX_RATE * singleTalk * sure;
      const credit = min<f32>(1, tuning.MIX_CREDIT * sure);
      this.agreement[band] = smooth(this.agreement[band], credit * agreement, rate);
      this.spread[band] = smooth(this.spread[band], spread, rate);
      const best = this.agreement[band] / (this.spread[band] + 1e-9);
      const ceiling = min(trust, (tuning.BURST_RATIO * linearError) / (neuralError + 1e-9));
      const weight = clamp(best + tuning.MIX_MARGIN * (2 * best - 1), 0, ceiling);
      for (let k = first; k < first + BAND_BINS; k++) {
        this.output[k] = error[k] - weight * difference[k];
        this.output[BINS + k] = error[BINS + k] - weight * difference[BINS + k];
      }
      weightSum += weight * this.spread[band];
      spreadSum += this.spread[band];
    }
    this.meanWeight = weightSum / spreadSum;
  }
}
