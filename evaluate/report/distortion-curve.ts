import { range } from 'd3-array';
import { STAGES } from '../../model/network/stages.js';
import type { StreamNetwork } from '../../model/network/stream-network.js';
import { SAMPLE_RATE } from '../../signal/constants.js';
import type { Point } from '../chart.js';

export const PROBE_HZ = 200;
const PERIOD = SAMPLE_RATE / PROBE_HZ;
/** A quarter of a second, for the network's state to settle. */
const LENGTH = 50 * PERIOD;

/**
 * Each stage's output against the input, for a full-scale tone and a silent mic. The tone's rising and falling halves
 * are averaged: the loop between them is mostly phase shift, which the adaptive filter takes up.
 */
export function distortionCurves(network: StreamNetwork): Point[][] {
  const tone = Float32Array.from({ length: LENGTH }, (_, n) => -Math.cos((2 * Math.PI * n) / PERIOD));
  const stages = new Float32Array(STAGES * LENGTH);
  network.process(tone, new Float32Array(LENGTH), stages);
  return range(STAGES).map((stage) => {
    const trough = (stage + 1) * LENGTH - PERIOD;
    return range(PERIOD / 2 + 1).map((n) => [tone[n], (stages[trough + n] + stages[trough - n]) / 2]);
  });
}
