import type { EchoCanceller } from '../canceller/echo-canceller.js';

/** A canceller that takes frames of one length. */
export interface FrameProcessor {
  readonly frameSamples: number;
  /** Its own delay, apart from the gathering of a frame. */
  readonly delaySamples: number;
  processFrame(mic: Float32Array, farEnd: Float32Array, output: Float32Array): void;
  dispose?(): void;
}

/** Gathers chunks of any size into frames. */
export class FrameCanceller implements EchoCanceller {
  readonly latencySamples: number;
  private processor: FrameProcessor | undefined;
  private readonly mic: Float32Array;
  private readonly farEnd: Float32Array;
  private readonly output: Float32Array;
  private filled = 0;

  constructor(private readonly createProcessor: () => FrameProcessor) {
    this.processor = createProcessor();
    const { frameSamples, delaySamples } = this.processor;
    this.latencySamples = frameSamples + delaySamples;
    this.mic = new Float32Array(frameSamples);
    this.farEnd = new Float32Array(frameSamples);
    this.output = new Float32Array(frameSamples);
  }

  process(mic: Float32Array, farEnd: Float32Array): Float32Array {
    this.processor ??= this.createProcessor();
    const result = new Float32Array(mic.length);
    for (let n = 0; n < mic.length; n++) {
      this.mic[this.filled] = mic[n];
      this.farEnd[this.filled] = farEnd[n];
      result[n] = this.output[this.filled];
      if (++this.filled < this.mic.length) continue;
      this.processor.processFrame(this.mic, this.farEnd, this.output);
      this.filled = 0;
    }
    return result;
  }

  reset(): void {
    this.dispose();
    this.output.fill(0);
    this.filled = 0;
  }

  dispose(): void {
    this.processor?.dispose?.();
    this.processor = undefined;
  }
}
