import { FRAME, HOP, SAMPLE_RATE } from '../../signal/constants.js';
import { FractionalDelay, INTERPOLATOR_REACH } from '../alignment/fractional-delay.js';
import { FrameCore } from '../core/frame-core.js';
import { History } from '../history.js';
import type { StreamWasm } from '../kernels.js';
import { MAX_DELAY, type ModelRateCanceller } from '../model-rate-canceller.js';

/** The delay is known to about 4 ms, so the filter starts that much earlier than its main tap would need. */
const MARGIN_SECONDS = 0.004;

/** The linear branch at the stream's own rate, aligned as the 16 kHz canceller is. At 16 kHz or less, a plain delay. */
export class HighBandFilter {
  private readonly core?: FrameCore;
  private readonly mic: History;
  private readonly farEnd: History;
  private readonly interpolator: FractionalDelay;
  private readonly ratio: number;
  private delay = Number.NaN;
  private clock = 0;

  constructor(
    wasm: StreamWasm,
    private readonly model: ModelRateCanceller,
    private readonly rate: number,
    private readonly latencySamples: number,
  ) {
    this.interpolator = new FractionalDelay(wasm);
    this.ratio = rate / SAMPLE_RATE;
    this.core = rate > SAMPLE_RATE ? new FrameCore(wasm, 'none') : undefined;
    this.mic = new History(latencySamples + FRAME);
    this.farEnd = new History((MAX_DELAY + 4 * FRAME) * this.ratio);
  }

  next(mic: number, farEnd: number): number {
    this.mic.push(mic);
    if (!this.core) return this.mic.at(this.latencySamples);
    this.farEnd.push(farEnd);
    const output = this.core.output[this.clock];
    this.clock = (this.clock + 1) % HOP;
    if (this.clock === 0) this.step(this.core);
    return output;
  }

  reset(): void {
    for (const part of [this.core, this.mic, this.farEnd]) part?.reset();
    this.delay = Number.NaN;
    this.clock = 0;
  }

  private step(core: FrameCore): void {
    const { model, ratio } = this;
    const lookahead = this.latencySamples - FRAME;
    // The model's delay moves in steps of its own hop, so slide at its rate and follow only its jumps.
    this.delay += model.driftTracker.drift * HOP;
    if (!Number.isNaN(model.delay) && !(Math.abs(this.delay - model.delay * ratio) < HOP / 2)) this.realign(core);
    this.mic.read(core.mic, lookahead);
    if (!Number.isNaN(this.delay)) {
      const lag = this.delay + lookahead - model.lead - MARGIN_SECONDS * SAMPLE_RATE * ratio;
      this.interpolator.read(this.farEnd, core.farEnd, Math.max(lag, INTERPOLATOR_REACH));
    }
    core.step(model.suppressor?.highBand(this.rate));
  }

  private realign(core: FrameCore): void {
    this.delay = Math.round(this.model.delay * this.ratio);
    core.restart(this.model.pathGain);
    // Refills the overlapping frames, so that the talker goes on without a click.
    for (let age = 2 * (FRAME - HOP); age > 0; age -= HOP) {
      this.mic.read(core.mic, this.latencySamples - FRAME + age);
      core.step(this.model.suppressor?.highBand(this.rate).held);
    }
  }
}
