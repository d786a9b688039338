import { blockLevels } from '../../signal/envelope.js';
import { biquad } from '../../signal/filters.js';
import { rms } from '../../signal/levels.js';
import { addTo, excerpt } from '../../signal/samples.js';
import { convolve } from '../../signal/spectrum.js';

const BLOCK = 256;
const BAND_EDGES_HZ = [200, 600, 1500, 3000, 6000];
/** Two candidates lie at least this many blocks apart: about a second, which the fine search covers. */
const SPACING = 60;

/** How much each block of a band rises over the one 32 ms before. Neither the room nor clock drift moves that much. */
function rises(signal: Float32Array, band: number): Float32Array {
  const passed = biquad(biquad(signal, 'highPass', BAND_EDGES_HZ[band]), 'lowPass', BAND_EDGES_HZ[band + 1]);
  const levels = blockLevels(passed, BLOCK);
  const floor = 0.1 * rms(levels) + 1e-9;
  return levels.map((level, i) => Math.tanh(Math.log((level + floor) / (levels[Math.max(0, i - 2)] + floor))));
}

/** The `count` delays of the mic behind the far end, in samples at 16 kHz, at which their onsets agree best. */
export function likelyDelays(farEnd: Float32Array, mic: Float32Array, count: number): number[] {
  const [farBlocks, micBlocks] = [farEnd, mic].map(({ length }) => Math.ceil(length / BLOCK));
  const scores = new Float32Array(farBlocks + micBlocks);
  for (let band = 0; band < BAND_EDGES_HZ.length - 1; band++) {
    addTo(scores, convolve(excerpt(rises(mic, band), 0, scores.length), rises(farEnd, band).reverse()));
  }
  return Array.from({ length: count }, () => {
    const best = scores.reduce((best, score, i) => (score > scores[best] ? i : best), 0);
    scores.fill(-Infinity, Math.max(0, best - SPACING), best + SPACING);
    return (best - farBlocks + 1) * BLOCK;
  });
}
