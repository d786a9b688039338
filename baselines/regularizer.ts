import type { StepControl } from './echo-model.js';
import { DelayLine, Workspace } from './fir.js';

/** A far end under -60 dBFS teaches nothing. */
const FAR_END_FLOOR = 1e-6;
const ERROR_WEIGHT = 24;
const ERROR_SAMPLES = 128;
const GAIN_SAMPLES = 64000;
/** No echo is taken to be more than 20 dB louder than the far end. */
const MAX_PATH_GAIN = 100;

/**
 * Scales the step by Px / (Px + floor + κ Pe / g), which turns NLMS's fixed δ into one that grows with the error's
 * power Pe. g, the long-term ratio of mic to far-end power, makes that independent of the echo's level. The papers
 * assume a steady far end and no talker; without this their filters diverge in the pauses of real speech.
 */
export class Regularizer implements StepControl {
  /** Px is the power of just the samples that NLMS divides by: a slower mean leaves δ at 0 as the far end stops. */
  private readonly farEnd: DelayLine;
  private errorPower = 0;
  private longFarPower = 0;
  private longMicPower = 0;

  constructor(taps: number) {
    this.farEnd = new DelayLine(new Workspace(), taps);
  }

  stepScale(farEnd: number, mic: number, echoEstimate: number): number {
    // The tiny constant keeps the averages from decaying into denormals.
    const far = farEnd * farEnd + 1e-20;
    const error = mic - echoEstimate;
    this.farEnd.push(farEnd);
    const farPower = this.farEnd.energy / this.farEnd.length;
    this.errorPower += (error * error + 1e-20 - this.errorPower) / ERROR_SAMPLES;
    this.longFarPower += (far - this.longFarPower) / GAIN_SAMPLES;
    this.longMicPower += (mic * mic + 1e-20 - this.longMicPower) / GAIN_SAMPLES;
    const pathGain = Math.min(MAX_PATH_GAIN, this.longMicPower / this.longFarPower);
    return farPower / (farPower + FAR_END_FLOOR + (ERROR_WEIGHT * this.errorPower) / pathGain);
  }
}
