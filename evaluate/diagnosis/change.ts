import { deviation, mean, median, range, variance } from 'd3-array';
import { ratioDb } from '../../signal/ratios.js';
import type { Examined } from './examine.js';
import { meanOf } from './gains.js';

/** Half-octaves from 250 Hz to 4 kHz, in bins of 62.5 Hz. */
const BAND_EDGES = [4, 6, 8, 11, 16, 23, 32, 45, 64];
/** Responses of one device differ by less than this, in dB, even after it was moved. */
const SAME_RESPONSE_DB = 2.5;
const MIN_PIECES = 6;
/** How many standard errors apart the start and the end must be. */
const MIN_T = 3;

const MEASURES = {
  distortion: { of: ({ repairs }: Examined) => repairs.distortion, leastDb: 0.1, leastShare: 0.4 },
  loudness: { of: (piece: Examined) => mean(responseOf(piece)) ?? 0, leastDb: 2, leastShare: 0 },
};

export interface Change {
  /** What a simple model of distortion gains, or the echo path's gain. */
  measure: keyof typeof MEASURES;
  earlyDb: number;
  lateDb: number;
}

/** The echo over the far end in each band, in dB. */
function responseOf({ spectra }: Examined): number[] {
  const power = (spectrum: Float64Array, band: number): number =>
    mean(spectrum.subarray(BAND_EDGES[band], BAND_EDGES[band + 1])) ?? 0;
  return range(BAND_EDGES.length - 1).map((band) => ratioDb(power(spectra.echo, band), power(spectra.farEnd, band)));
}

/** Names do not tell devices from takes, so the shapes of the responses are compared. */
export function isOneDevice(pieces: Examined[]): boolean {
  if (new Set(pieces.map(({ piece }) => piece.clip.micPath)).size === 1) return true;
  const responses = pieces.map(responseOf);
  const shapes = responses.map((response) => response.map((db) => db - (mean(response) ?? 0)));
  const typical = shapes[0].map((_, band) => median(shapes, (shape) => shape[band]) ?? 0);
  return (mean(shapes, (shape) => deviation(shape, (db, band) => db - typical[band])) ?? 0) < SAME_RESPONSE_DB;
}

/** The last two fifths of the pieces, which say most about the device as it is now. */
export const latePieces = (pieces: Examined[]): Examined[] => pieces.slice(-Math.round(0.4 * pieces.length));

/** Compares the start of one device's recordings with their end, by Welch's test. */
export function findChange(pieces: Examined[]): Change | undefined {
  if (pieces.length < MIN_PIECES) return undefined;
  const late = latePieces(pieces);
  const early = pieces.slice(0, late.length);
  for (const measure of Object.keys(MEASURES) as Change['measure'][]) {
    const { of, leastDb, leastShare } = MEASURES[measure];
    const [earlyDb, lateDb] = [early, late].map((part) => meanOf(part, of));
    const error = Math.sqrt(((variance(early, of) ?? 0) + (variance(late, of) ?? 0)) / late.length);
    const least = Math.max(leastDb, leastShare * Math.max(earlyDb, lateDb), MIN_T * error);
    if (Math.abs(earlyDb - lateDb) > least) return { measure, earlyDb, lateDb };
  }
  return undefined;
}
