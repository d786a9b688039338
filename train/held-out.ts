import { Canceller } from '../canceller/canceller.js';
import { cancelRecording } from '../canceller/echo-canceller.js';
import type { Example } from '../data/examples/examples.js';
import { highPass } from '../signal/filters.js';
import { energy } from '../signal/levels.js';
import { addTo } from '../signal/samples.js';

export interface HeldOutGain {
  /** How much less echo the canceller leaves with the checkpoint than without, in the second half of a segment. */
  gainDb: number;
  segments: number;
}

/** Measures the canceller as users will run it, on as many examples as there is time for, and at least one. */
export async function heldOutGain(checkpoint: string, examples: Example[], deadline: number): Promise<HeldOutGain> {
  const cancellers = [await Canceller.create({ linear: true }), await Canceller.create({ checkpoint })];
  const gains: number[] = [];
  const started = performance.now();
  for (const { mic, farEnd, target } of examples) {
    const [linear, neural] = cancellers.map((canceller) => {
      canceller.reset();
      const residual = addTo(cancelRecording(canceller, mic, farEnd), target, -1);
      return energy(highPass(residual).subarray(mic.length >> 1)) + 1e-12;
    });
    gains.push(10 * Math.log10(linear / neural));
    const now = performance.now();
    if (now + (now - started) / gains.length > deadline) break;
  }
  return { gainDb: gains.reduce((sum, gain) => sum + gain) / gains.length, segments: gains.length };
}
