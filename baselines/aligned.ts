import { Canceller } from '../canceller/canceller.js';
import type { EchoCanceller } from '../canceller/echo-canceller.js';
import { SAMPLE_RATE } from '../signal/constants.js';

/** The far end's delay is reviewed once in this many samples. */
const BLOCK = 256;
/** The mic is held back this long, so that an echo with no delay still has taps in front of it. */
const LOOK_AHEAD = 32;
/** How far the far end is set to run ahead of the tracked delay, and how far that may wander before it is set anew. */
const LEAD = 160;
const MIN_LEAD = 16;
const MAX_LEAD = 384;
const LINE = 2 ** 15;

/** Gives a canceller a far end that is delayed, by whole samples, as our own canceller's tracker says. */
export class Aligned implements EchoCanceller {
  readonly latencySamples: number;
  private readonly tracker = Canceller.fromNetwork(undefined);
  private readonly micLine = new Float32Array(LINE);
  private readonly farLine = new Float32Array(LINE);
  private readonly mic = new Float32Array(BLOCK);
  private readonly farEnd = new Float32Array(BLOCK);
  private position = 0;
  private delay = 0;

  constructor(private readonly inner: EchoCanceller) {
    this.latencySamples = inner.latencySamples + LOOK_AHEAD;
  }

  process(mic: Float32Array, farEnd: Float32Array): Float32Array {
    const output = new Float32Array(mic.length);
    for (let start = 0; start < mic.length; ) {
      const count = Math.min(mic.length - start, BLOCK - (this.position % BLOCK));
      for (let i = 0; i < count; i++) {
        const at = this.position + i;
        this.micLine[at] = mic[start + i];
        this.farLine[at] = farEnd[start + i];
        this.mic[i] = this.micLine[(at - LOOK_AHEAD) & (LINE - 1)];
        this.farEnd[i] = this.farLine[(at - this.delay) & (LINE - 1)];
      }
      output.set(this.inner.process(this.mic.subarray(0, count), this.farEnd.subarray(0, count)), start);
      this.tracker.process(mic.subarray(start, start + count), farEnd.subarray(start, start + count));
      this.position = (this.position + count) % LINE;
      if (this.position % BLOCK === 0) this.reviewDelay();
      start += count;
    }
    return output;
  }

  reset(): void {
    this.tracker.reset();
    this.inner.reset();
    this.micLine.fill(0);
    this.farLine.fill(0);
    this.position = 0;
    this.delay = 0;
  }

  dispose(): void {
    this.inner.dispose?.();
  }

  private reviewDelay(): void {
    const tracked = Math.round(((this.tracker.status.delayMs ?? 0) * SAMPLE_RATE) / 1000) + LOOK_AHEAD;
    const lead = tracked - this.delay;
    const delay = Math.max(0, tracked - LEAD);
    if ((lead >= MIN_LEAD && lead <= MAX_LEAD) || delay === this.delay) return;
    this.delay = delay;
    // What was learnt at the wrong delay is noise. A canceller that holds audio back would lose it, and must readapt.
    if (this.inner.latencySamples === 0) this.inner.reset();
  }
}
