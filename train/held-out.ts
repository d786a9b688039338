import { mean } from 'd3-array';
import { Canceller } from '../canceller/canceller.js';
import { cancelRecording } from '../canceller/echo-canceller.js';
import type { Example } from '../data/examples/examples.js';
import { peak } from '../signal/levels.js';
import { difference, erleScore } from '../signal/ratios.js';

export interface HeldOutGain {
  /**
   * How much less echo the canceller leaves with the checkpoint than without, in the second half of a segment. The
   * segments hold training's talkers and noise, so this lies between a gain in ERLE and one in SDR.
   */
  gainDb: number;
  /** ERLE as `evaluate` defines it, on the same segments with nothing added: with the checkpoint, and without. */
  erleDb: number;
  linearErleDb: number;
  segments: number;
}

function measure(canceller: Canceller, { mic, farEnd, target }: Example): { left: Float32Array; erle: number } {
  const run = (signal: Float32Array): Float32Array => {
    canceller.reset();
    return cancelRecording(canceller, signal, farEnd);
  };
  const [echo, left] = [mic, run(mic)].map((signal) => difference(signal, target));
  return { left, erle: erleScore(echo, peak(target) === 0 ? left : run(echo)) };
}

/** Measures the canceller as users will run it, on as many examples as there is time for, and at least one. */
export async function heldOutGain(checkpoint: string, examples: Example[], deadline: number): Promise<HeldOutGain> {
  const cancellers = [await Canceller.create({ linear: true }), await Canceller.create({ checkpoint })];
  const rows: number[][] = [];
  const started = performance.now();
  for (const example of examples) {
    const [linear, neural] = cancellers.map((canceller) => measure(canceller, example));
    rows.push([erleScore(linear.left, neural.left), neural.erle, linear.erle]);
    const now = performance.now();
    if (now + (now - started) / rows.length > deadline) break;
  }
  const [gainDb, erleDb, linearErleDb] = [0, 1, 2].map((column) => mean(rows, (row) => row[column]) ?? 0);
  return { gainDb, erleDb, linearErleDb, segments: rows.length };
}
