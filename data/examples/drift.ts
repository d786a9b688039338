/** Each frame's cross-spectrum, scaled so that their sum is the complex coherence. */
export interface CrossSpectra {
  /** By bin, then frame, then real and imaginary part. */
  values: Float32Array;
  frames: number;
  frameSamples: number;
  /** By bin: the factor that turns the coherence into the transfer function. */
  gains: Float64Array;
}

const MAX_DRIFT_PPM = 600;
/** Stretches of 2 s are too short for most path changes to fall in. */
const STRETCH_FRAMES = 8;
/** The slip over a whole clip, in samples, that a clip without drift may seem to have. */
const slipByChance = (frames: number): number => 0.1 + 5 / frames;

/** The shares of the band that the searches use: up to 1 kHz, where peaks are wide, and then up to 4 kHz. */
const COARSE_BAND = 1 / 8;
const FINE_BAND = 1 / 2;
/** Neighbouring bins say much the same, so the searches take every third. */
const BIN_STEP = 3;

/** The coherence of frames `from` to `to`, summed over a band, once a drift has been turned back. */
function score(spectra: CrossSpectra, from: number, to: number, band: number, driftPpm: number): number {
  const { values, frames, frameSamples } = spectra;
  // From one frame to the next, bin k turns by 2π k × drift.
  const angle = 2e-6 * Math.PI * driftPpm * BIN_STEP;
  const [stepCos, stepSin] = [Math.cos(angle), Math.sin(angle)];
  let [cos, sin] = [stepCos, stepSin];
  let total = 0;
  for (let k = BIN_STEP; k < (band * frameSamples) / 2; k += BIN_STEP) {
    let re = 0;
    let im = 0;
    for (let at = 2 * (k * frames + to - 1); at >= 2 * (k * frames + from); at -= 2) {
      const turned = re * cos - im * sin;
      im = re * sin + im * cos + values[at + 1];
      re = turned + values[at];
    }
    total += re * re + im * im;
    const nextCos = cos * stepCos - sin * stepSin;
    sin = cos * stepSin + sin * stepCos;
    cos = nextCos;
  }
  return total;
}

/** The drift within `reach` of `centre` that scores best: on a grid, and then by a parabola through the best point. */
function search(spectra: CrossSpectra, from: number, to: number, band: number, centre: number, reach: number): number {
  const step = 0.5e6 / (band * (to - from) * spectra.frameSamples);
  const steps = Math.ceil(reach / step);
  const scoreAt = (ppm: number): number => score(spectra, from, to, band, ppm);
  let [best, bestScore] = [centre, scoreAt(centre)];
  for (let i = -steps; i <= steps; i++) {
    const value = scoreAt(centre + i * step);
    if (value > bestScore) [best, bestScore] = [centre + i * step, value];
  }
  const [below, above] = [scoreAt(best - step), scoreAt(best + step)];
  const curvature = 2 * bestScore - below - above;
  return curvature > 0 ? best + step * Math.max(-1, Math.min(1, (above - below) / (2 * curvature))) : best;
}

const median = (values: number[]): number => {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
};

/** The clock drift in ppm under which the frames agree best on one echo path. Zero where it is not clearly another. */
export function estimateDrift(spectra: CrossSpectra): number {
  const { frames, frameSamples } = spectra;
  const ppmPerSlip = 1e6 / (frames * frameSamples);
  const rough = search(spectra, 0, frames, COARSE_BAND, 0, MAX_DRIFT_PPM);
  let drift = search(spectra, 0, frames, FINE_BAND, rough, 8 * ppmPerSlip);
  let doubt = slipByChance(frames) * ppmPerSlip;

  // Over the whole clip, a path that moves once looks like drift. Short stretches are less exact, but not fooled.
  const stretches = Math.floor(frames / STRETCH_FRAMES);
  if (stretches >= 3) {
    const local = Array.from({ length: stretches }, (_, i) =>
      search(spectra, i * STRETCH_FRAMES, (i + 1) * STRETCH_FRAMES, FINE_BAND, drift, 150),
    );
    const typical = median(local);
    const spread = 2 + 3 * median(local.map((value) => Math.abs(value - typical)));
    if (Math.abs(drift - typical) > spread) [drift, doubt] = [typical, spread];
  }
  return Math.abs(drift) < doubt ? 0 : drift;
}
