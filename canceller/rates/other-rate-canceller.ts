import { SAMPLE_RATE } from '../../signal/constants.js';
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
  private readonly baseDown: Resampler;
  private readonly correctionUp: Resampler;
  private readonly highBand: HighBandFilter;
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
    this.baseDown = new Resampler(wasm, rate, SAMPLE_RATE, REACH * ratio + (modelLatency % 1));
    this.correctionUp = new Resampler(
      wasm,
      SAMPLE_RATE,
      rate,
      (this.latencySamples - modelLatency) / ratio - REACH - 1,
    );
    this.highBand = new HighBandFilter(wasm, model, rate, Math.floor(modelLatency));
    this.base = new History(this.baseAge + 1);
  }

  next(mic: number, farEnd: number): number {
    const base = this.highBand.next(mic, farEnd);
    this.base.push(base);
    this.micDown.push(mic);
    this.farDown.push(farEnd);
    this.baseDown.push(base);
    this.phase += SAMPLE_RATE;
    while (this.phase >= this.rate) {
      this.phase -= this.rate;
      const fraction = this.phase / SAMPLE_RATE;
      const clean = this.model.next(this.micDown.read(fraction), this.farDown.read(fraction));
      this.correctionUp.push(clean - this.baseDown.read(fraction));
    }
    return this.base.at(this.baseAge) + this.correctionUp.read(1 - this.phase / this.rate);
  }

  reset(): void {
    const { model, micDown, farDown, baseDown, correctionUp, highBand, base } = this;
    for (const part of [model, micDown, farDown, baseDown, correctionUp, highBand, base]) part.reset();
    this.phase = 0;
  }
}
