/** One segment of a recording, ready to train on. */
export interface Segment {
  farEnd: Float32Array;
  mic: Float32Array;
  target: Float32Array;
  /** Where a looped clip starts again. */
  seams: number[];
}

/** One window of every sequence, [samples, batch]. */
export interface Window {
  farEnd: Float32Array;
  mic: Float32Array;
  target: Float32Array;
  /** Per sequence: 0 where the mic holds echo of sound that the far end does not, else 1. */
  counted: Float32Array;
  /** Per sequence, the energy of mic − target. */
  echoEnergy: Float32Array;
  /** Per sequence, the far end's energy. */
  farEnergy: Float32Array;
}

/** How long after a cut the echo of what came before it lasts, in samples. */
const SEAM_SAMPLES = 2048;
/** Few enough rows to stay in the first-level cache while each column is written. */
const ROWS_AT_ONCE = 32;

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
    const { samples, size, buffers } = this;
    const start = index * samples;
    for (const [b, { seams }] of this.segments.entries()) {
      const disturbed = [0, ...seams].some((seam) => seam < start + samples && seam + SEAM_SAMPLES > start);
      buffers.counted[b] = disturbed ? 0 : 1;
    }
    buffers.echoEnergy.fill(0);
    buffers.farEnergy.fill(0);
    for (let row = 0; row < samples; row += ROWS_AT_ONCE) {
      for (let b = 0; b < size; b++) this.fillColumn(b, start, row, Math.min(samples, row + ROWS_AT_ONCE));
    }
    return buffers;
  }

  private fillColumn(b: number, start: number, firstRow: number, endRow: number): void {
    const { size, buffers } = this;
    const { farEnd: farEnds, mic: mics, target: targets } = buffers;
    const { farEnd, mic, target } = this.segments[b];
    let echoEnergy = 0;
    let farEnergy = 0;
    for (let n = start + firstRow, at = firstRow * size + b; n < start + endRow; n++, at += size) {
      const far = farEnd[n];
      const heard = mic[n];
      const near = target[n];
      farEnds[at] = far;
      mics[at] = heard;
      targets[at] = near;
      echoEnergy += (heard - near) * (heard - near);
      farEnergy += far * far;
    }
    buffers.echoEnergy[b] += echoEnergy;
    buffers.farEnergy[b] += farEnergy;
  }
}
