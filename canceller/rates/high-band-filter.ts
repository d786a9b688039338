import { FRAME, HOP, SAMPLE_RATE } from '../../signal/constants.js';
import { AlignedCore } from '../alignment/aligned-core.js';
import type { StreamWasm } from '../kernels.js';
import type { ModelRateCanceller } from '../model-rate-canceller.js';

/** The delay is known to about 4 ms, so the filter starts that much earlier than its main tap would need. */
const MARGIN_SECONDS = 0.004;

/** The linear branch at a rate above 16 kHz. The 16 kHz canceller's aligner moves it. */
export class HighBandFilter {
  private readonly stream: AlignedCore;
  private clock = 0;

  constructor(
    wasm: StreamWasm,
    private readonly model: ModelRateCanceller,
    private readonly rate: number,
    latencySamples: number,
  ) {
    const lead = model.stream.timing.lead + MARGIN_SECONDS * rate;
    const timing = { ratio: rate / SAMPLE_RATE, lookahead: latencySamples - FRAME, lead };
    this.stream = new AlignedCore(wasm, 'none', model.core.shape, timing);
    model.aligner.streams.push(this.stream);
  }

  next(mic: number, farEnd: number, side: number): number {
    const { stream, model } = this;
    const output = stream.core.output[this.clock];
    stream.push(mic, farEnd, side);
    this.clock = (this.clock + 1) % HOP;
    if (this.clock !== 0) return output;
    stream.load(model.aligner.driftTracker.drift);
    stream.step(model.suppressor?.highBand(this.rate));
    return output;
  }

  reset(): void {
    this.stream.reset();
    this.clock = 0;
  }
}
