import { SAMPLE_RATE, TAIL } from '../../signal/constants.js';
import { SampleLimiter } from '../guard/limiter.js';
import { History } from '../history.js';
import type { StreamWasm } from '../kernels.js';
import type { ModelRateCanceller } from '../model-rate-canceller.js';
import { HighBandFilter } from './high-band-filter.js';
import { Resampler } from './resampler.js';

/** How far each resampling kernel reaches, in samples at 16 kHz: 2.5 ms. */
const REACH = 40;

/**
 * Runs the 16 kHz canceller on audio of another rate. Only a correction is resampled, never the talker:
 * output = base + up(model's output − down(base)). The base is the mic less a full-rate linear echo estimate, and
 * the correction replaces its band under 8 kHz.
 */
export class OtherRateCanceller {
  readonly latencySamples: number;
  private readonly micDown: Resampler;
  private readonly farDown: Resampler;
  private readonly sideDown?: Resampler;
  private readonly baseDown: Resampler;
  private readonly correctionUp: Resampler;
  private readonly highBand?: HighBandFilter;
  /** With no band above 8 kHz, the base is the mic of this long ago. */
  private readonly mic: History;
  private readonly micAge: number;
  private readonly limiter: SampleLimiter;
  private readonly base: History;
  private readonly baseAge: number;
  /** The time since the last 16 kHz sample, in units of 1 / (rate × 16000) s. */
  private phase = 0;

  constructor(
    wasm: StreamWasm,
    private readonly model: ModelRateCanceller,
    private readonly rate: number,
  ) {
    const ratio = rate / SAMPLE_RATE;
    // Delays must be whole samples, so two of the kernels are lengthened to take up the fractions.
    const modelLatency = model.latencySamples * ratio;
    this.latencySamples = Math.ceil(modelLatency + (2 * REACH + 1) * ratio);
    this.baseAge = this.latencySamples - Math.floor(modelLatency);
    this.micDown = new Resampler(wasm, rate, SAMPLE_RATE, REACH * ratio);
    this.farDown = new Resampler(wasm, rate, SAMPLE_RATE, REACH * ratio);
    if (model.core.shape.stereo) this.sideDown = new Resampler(wasm, rate, SAMPLE_RATE, REACH * ratio);
    this.baseDown = new Resampler(wasm, rate, SAMPLE_RATE, REACH * ratio + (modelLatency % 1));
    this.correctionUp = new Resampler(
      wasm,
      SAMPLE_RATE,
      rate,
      (this.latencySamples - modelLatency) / ratio - REACH - 1,
    );
    this.micAge = Math.floor(modelLatency);
    this.mic = new History(this.micAge + 1);
    if (ratio > 1) this.highBand = new HighBandFilter(wasm, model, rate, this.micAge);
    this.limiter = new SampleLimiter(this.latencySamples, Math.round(TAIL * ratio));
    this.base = new History(this.baseAge + 1);
  }

  next(mic: number, farEnd: number, side: number): number {
    this.mic.push(mic);
    const base = this.highBand
      ? this.highBand.next(mic, farEnd, side)
      : this.mic.at(this.micAge) * (this.model.suppressor?.edgeGain(this.rate) ?? 1);
    this.base.push(base);
    this.micDown.push(mic);
    this.farDown.push(farEnd);
    this.sideDown?.push(side);
    this.baseDown.push(base);
    this.phase += SAMPLE_RATE;
    while (this.phase >= this.rate) {
      this.phase -= this.rate;
      const fraction = this.phase / SAMPLE_RATE;
      const clean = this.model.next(
        this.micDown.read(fraction),
        this.farDown.read(fraction),
        this.sideDown?.read(fraction) ?? 0,
      );
      this.correctionUp.push(clean - this.baseDown.read(fraction));
    }
    return this.limiter.next(mic, this.base.at(this.baseAge) + this.correctionUp.read(1 - this.phase / this.rate));
  }

  reset(): void {
    for (const resampler of [this.micDown, this.farDown, this.sideDown, this.baseDown, this.correctionUp])
      resampler?.reset();
    for (const part of [this.model, this.highBand, this.mic, this.base, this.limiter]) part?.reset();
    this.phase = 0;
  }
}
