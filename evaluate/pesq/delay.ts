import { transformFor } from '../../signal/real-transform.js';
import { type Activity, detectActivity } from './activity.js';
import { crossCorrelate, hann, peakIndex } from './spectrum.js';
import type { Span, Timeline } from './timeline.js';

/** Delays are in samples, and positive when the degraded signal is late. */
export interface DelayEstimate {
  /** From the envelopes: a whole number of blocks. */
  readonly coarse: number;
  readonly delay: number;
  /** The share of frames that agree with `delay`, from 0 to 1. */
  readonly confidence: number;
}

interface EnvelopeMatch {
  readonly coarse: number;
  /** The correlation at every lag at which the envelopes overlap, from the most negative. */
  readonly sums: Float64Array;
}

/** Takes a vote on to a further boundary, and gives the outcome so far. */
export type Poll = (boundary: number) => DelayEstimate;

/** Measures the delay between two signals prepared by `forAlignment`. Spans and boundaries are reference blocks. */
export class DelayMeter {
  readonly activity: Activity;
  /** 64 ms of Hann. */
  readonly window: Float64Array;
  private readonly degradedEnvelope: Float64Array;

  constructor(
    private readonly reference: Float64Array,
    readonly degraded: Float64Array,
    readonly timeline: Timeline,
  ) {
    this.activity = detectActivity(reference, timeline.block);
    this.degradedEnvelope = detectActivity(degraded, timeline.block).envelope;
    this.window = hann(2 * timeline.frame);
  }

  /** The coarse delay between the whole signals. */
  overall(): number {
    return this.matchEnvelopes(this.activity.envelope, this.degradedEnvelope, 0).coarse;
  }

  /** The coarse delay of one span, looked for around an earlier coarse delay. */
  match(span: Span, guess: number): EnvelopeMatch {
    const shift = guess / this.timeline.block;
    const start = Math.max(span.start, -shift, 0);
    const end = Math.max(span.end, start);
    const degraded = this.degradedEnvelope.subarray(start + shift, end + shift);
    return this.matchEnvelopes(this.activity.envelope.subarray(start, end), degraded, guess);
  }

  /** Refines `coarse` to one sample by a vote among frames, from `origin` forwards (1) or backwards (−1). */
  poll(origin: number, direction: 1 | -1, coarse: number, window: Float64Array = this.window): Poll {
    const size = window.length;
    const { block, hop } = this.timeline;
    const transform = transformFor(size);
    const earliest = -coarse;
    const latest = this.degraded.length - size - coarse;
    const tally = new Float64Array(size);
    let total = 0;
    let position = direction > 0 ? Math.max(origin * block, earliest) : Math.min(origin * block - size, latest);
    return (boundary) => {
      const low = direction > 0 ? earliest : Math.max(earliest, boundary * block);
      const high = direction > 0 ? Math.min(latest, boundary * block - size) : latest;
      for (; position >= low && position <= high; position += direction * hop) {
        total += vote(transform.correlateFrames(this.reference, this.degraded, position, coarse, window), tally);
      }
      const winner = peakIndex(tally);
      const delay = coarse + (winner < size / 2 ? winner : winner - size);
      return { coarse, delay, confidence: total > 0 ? tally[winner] / total : 0 };
    };
  }

  private matchEnvelopes(reference: Float64Array, degraded: Float64Array, offset: number): EnvelopeMatch {
    if (reference.length < 2 || degraded.length < 2) return { coarse: offset, sums: new Float64Array(0) };
    const lowest = 1 - reference.length;
    const sums = crossCorrelate(reference, degraded, lowest, degraded.length - 1);
    const best = peakIndex(sums);
    return { coarse: offset + (sums[best] > 0 ? (lowest + best) * this.timeline.block : 0), sums };
  }
}

/**
 * A frame votes for each lag within 1% of its strongest, louder frames a little more, and each vote spreads over a
 * triangle that reaches 1 ms to both sides. Returns the weight cast.
 */
function vote(correlation: Float64Array, tally: Float64Array): number {
  const size = tally.length;
  const reach = size >> 6;
  let peak = 0;
  for (let lag = 0; lag < size; lag++) if (Math.abs(correlation[lag]) > peak) peak = Math.abs(correlation[lag]);
  const top = 0.99 * peak;
  const weight = top ** 0.125;
  let count = 0;
  for (let lag = 0; lag < size; lag++) {
    if (Math.abs(correlation[lag]) <= top) continue;
    for (let k = 1 - reach; k < reach; k++) tally[(lag + k) & (size - 1)] += weight * (1 - Math.abs(k) / reach);
    count++;
  }
  return count * weight;
}
