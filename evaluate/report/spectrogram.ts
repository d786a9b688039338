import { range } from 'd3-array';
import { scaleLinear } from 'd3-scale';
import { encode } from 'fast-png';
import { transformFor } from '../../signal/real-transform.js';
import { hann } from '../../signal/spectrum.js';

const FRAME = 512;
const ROWS = FRAME / 2;
const COLUMNS = 480;
const SHADES = 64;
export const SPECTROGRAM_RANGE_DB = 80;

/** Black through purple and orange to cream, rising evenly in lightness. */
const shade = scaleLinear<number[]>(
  [0, 0.25, 0.5, 0.75, 1],
  [
    [4, 4, 18],
    [72, 20, 116],
    [180, 54, 120],
    [250, 138, 96],
    [252, 250, 192],
  ],
);
const PALETTE = range(SHADES).map((index) => shade(index / (SHADES - 1)).map(Math.round));
const HANN = hann(FRAME);

/** Rows from the highest frequency down. */
function levelsDb(signal: Float32Array): Float32Array {
  const levels = new Float32Array(ROWS * COLUMNS);
  for (let column = 0; column < COLUMNS; column++) {
    const start = Math.floor((column * (signal.length - FRAME)) / (COLUMNS - 1));
    const spectrum = transformFor(FRAME).frameSpectrum(signal, start, HANN);
    for (let bin = 0; bin < ROWS; bin++) {
      const power = spectrum[2 * bin] ** 2 + spectrum[2 * bin + 1] ** 2;
      levels[(ROWS - 1 - bin) * COLUMNS + column] = 10 * Math.log10(power + 1e-20);
    }
  }
  return levels;
}

/** PNG files on one colour scale, which the first signal's peak sets, so that darker means quieter. */
export function spectrograms(signals: Float32Array[]): Uint8Array[] {
  const levels = signals.map(levelsDb);
  const peak = levels[0].reduce((a, b) => Math.max(a, b));
  const index = scaleLinear([peak - SPECTROGRAM_RANGE_DB, peak], [0, SHADES - 1]).clamp(true);
  return levels.map((image) =>
    encode({
      width: COLUMNS,
      height: ROWS,
      channels: 1,
      palette: PALETTE,
      data: Uint8Array.from(image, (db) => index(db)),
    }),
  );
}
