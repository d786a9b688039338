/** The RMS of each block, about the block's own mean. */
export function blockLevels(samples: Float32Array, blockSamples: number): Float32Array {
  const levels = new Float32Array(Math.ceil(samples.length / blockSamples));
  for (let block = 0; block < levels.length; block++) {
    const start = block * blockSamples;
    const count = Math.min(blockSamples, samples.length - start);
    let sum = 0;
    let squares = 0;
    for (let i = start; i < start + count; i++) {
      sum += samples[i];
      squares += samples[i] * samples[i];
    }
    levels[block] = Math.sqrt(Math.max(0, squares / count - (sum / count) ** 2));
  }
  return levels;
}

const MATCH_BLOCK_SAMPLES = 640;

/**
 * The lag, in samples, at which the second signal's loudness follows the first's best, and their correlation there.
 * Lags count where at least half of the shorter signal overlaps.
 */
export function matchEnvelopes(first: Float32Array, second: Float32Array): { lag: number; correlation: number } {
  const [a, b] = [first, second].map((signal) => blockLevels(signal, MATCH_BLOCK_SAMPLES));
  const overlap = Math.ceil(Math.min(a.length, b.length) / 2);
  const best = { lag: 0, correlation: 0 };
  for (let lag = overlap - a.length; lag <= b.length - overlap; lag++) {
    const from = Math.max(0, -lag);
    const to = Math.min(a.length, b.length - lag);
    let sumA = 0;
    let sumB = 0;
    let squaresA = 0;
    let squaresB = 0;
    let products = 0;
    for (let i = from; i < to; i++) {
      sumA += a[i];
      sumB += b[i + lag];
      squaresA += a[i] * a[i];
      squaresB += b[i + lag] * b[i + lag];
      products += a[i] * b[i + lag];
    }
    const n = to - from;
    const spread = Math.sqrt((n * squaresA - sumA * sumA) * (n * squaresB - sumB * sumB));
    const correlation = spread > 0 ? (n * products - sumA * sumB) / spread : 0;
    if (correlation <= best.correlation) continue;
    best.lag = lag * MATCH_BLOCK_SAMPLES;
    best.correlation = correlation;
  }
  return best;
}

const PROBES = 400;

/** Whether two signals hold the same recording: their loudness follows one course, and there their samples agree. */
export function isSameSound(first: Float32Array, second: Float32Array): boolean {
  const { lag, correlation } = matchEnvelopes(first, second);
  if (correlation < 0.75) return false;
  const from = Math.max(0, MATCH_BLOCK_SAMPLES - lag);
  const to = Math.min(first.length, second.length - lag - MATCH_BLOCK_SAMPLES);
  const stride = Math.ceil((to - from) / PROBES);
  for (let shift = lag - MATCH_BLOCK_SAMPLES; shift <= lag + MATCH_BLOCK_SAMPLES; shift++) {
    let squaresA = 0;
    let squaresB = 0;
    let products = 0;
    for (let i = from; i < to; i += stride) {
      squaresA += first[i] * first[i];
      squaresB += second[i + shift] * second[i + shift];
      products += first[i] * second[i + shift];
    }
    if (products * products > 0.5 * squaresA * squaresB) return true;
  }
  return false;
}
