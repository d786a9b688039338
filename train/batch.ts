import { interleave, type Signals } from './matrices.js';

/** One segment of a recording, ready to train on. */
export interface Segment extends Signals {
  /** Where a looped clip starts again. */
  seams: number[];
}

/** One window of every sequence, [samples, batch]. */
export interface Window extends Signals {
  /** Per sequence: 0 where the mic holds echo of sound that the far end does not, else 1. */
  counted: Float32Array;
  /** Per sequence, the energy of mic − target. */
  echoEnergy: Float32Array;
  /** Per sequence, the far end's energy. */
  farEnergy: Float32Array;
}

/** How long after a cut the echo of what came before it lasts, in samples. */
const SEAM_SAMPLES = 2048;

/** Segments of equal length, side by side, cut into windows. */
export class Batch {
  readonly size: number;
  readonly windows: number;
  private readonly buffers: Window;

  constructor(
    private readonly segments: Segment[],
    readonly samples: number,
  ) {
    this.size = segments.length;
    this.windows = Math.floor(segments[0].mic.length / samples);
    const signal = (): Float32Array => new Float32Array(samples * this.size);
    const row = (): Float32Array => new Float32Array(this.size);
    this.buffers = {
      farEnd: signal(),
      mic: signal(),
      target: signal(),
      counted: row(),
      echoEnergy: row(),
      farEnergy: row(),
    };
  }

  /** The result is overwritten by the next call. */
  window(index: number): Window {
    const { samples, buffers } = this;
    const start = index * samples;
    for (const [b, { seams }] of this.segments.entries()) {
      const disturbed = [0, ...seams].some((seam) => seam < start + samples && seam + SEAM_SAMPLES > start);
      buffers.counted[b] = disturbed ? 0 : 1;
    }
    interleave(this.segments, start, samples, buffers);
    return buffers;
  }
}
