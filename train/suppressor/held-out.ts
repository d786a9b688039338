import { mean } from 'd3-array';
import { Canceller } from '../../canceller/canceller.js';
import { cancelRecording } from '../../canceller/echo-canceller.js';
import type { Example, Examples } from '../../data/examples/examples.js';
import { difference, erleScore, scoredPart, sdr } from '../../signal/ratios.js';
import { addTo } from '../../signal/samples.js';
import type { SuppressorScore } from '../result.js';

const MOST_SEGMENTS = 32;

/** ERLE on the echo alone, and SDR with the talker moved to the end, where the scores listen. */
function measure(canceller: Canceller, { mic, farEnd, target }: Example): number[] {
  const run = (signal: Float32Array): Float32Array => {
    canceller.reset();
    return cancelRecording(canceller, signal, farEnd);
  };
  const echo = difference(mic, target);
  const spoken = target.findLastIndex((sample) => sample !== 0) + 1;
  const talker = new Float32Array(mic.length);
  talker.set(target.subarray(0, spoken), mic.length - spoken);
  const both = addTo(echo.slice(), talker, 1);
  return [erleScore(echo, run(echo)), sdr(scoredPart(talker), scoredPart(run(both)))];
}

/** Measures a suppressor behind the canceller of `checkpoint`, on as many examples as there is time for, and at least one. */
export async function heldOutSuppression(
  { checkpoint, suppressor }: Record<'checkpoint' | 'suppressor', string>,
  examples: Examples,
  deadline: number,
): Promise<SuppressorScore> {
  const cancellers = [await Canceller.create({ checkpoint, suppressor }), await Canceller.create({ checkpoint })];
  const rows: number[][] = [];
  const started = performance.now();
  while (rows.length < Math.min(MOST_SEGMENTS, examples.size)) {
    const example = await examples.example(rows.length);
    rows.push(cancellers.flatMap((canceller) => measure(canceller, example)));
    const now = performance.now();
    if (now + (now - started) / rows.length > deadline) break;
  }
  const [erleDb, sdrDb, unsuppressedErleDb, unsuppressedSdrDb] = [0, 1, 2, 3].map(
    (i) => mean(rows, (row) => row[i]) ?? 0,
  );
  return { erleDb, sdrDb, unsuppressedErleDb, unsuppressedSdrDb, segments: rows.length };
}
