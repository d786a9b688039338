import { mean } from 'd3-array';
import { erleScore, ratioDb } from '../../signal/ratios.js';
import { cancelWith, type Examined } from './examine.js';
import { spread } from './pieces.js';

/** The streaming filter's own errors leave this share of the echo, however clean the device: 36 dB down. */
const FILTER_FLOOR = 10 ** -3.6;
/** Noise also jostles the filter, and so costs more than its own power. */
const NOISE_COST = 1.15;
/** What the real remedy gains for each dB of a simple model of the same fault, on simulated devices. */
const REAL_OVER_MODEL = { training: 3.2, micGain: 1.15, timing: 1.3, processing: 2 };
/** A model that gains less has shown nothing. */
const CHANCE_DB = 0.1;
/** Faint sounds come out this much too low only where something turns them down. */
const SUPPRESSED_DB = -1;
/** The room that the estimate for noise supposes is quieter by this much. */
export const QUIETER_DB = 10;
const TAILS_MS = [256, 500, 1000];
/** A longer filter costs time and converges later, so it must gain this much more. */
const WORTH_DB = 0.5;
const TRIED_PIECES = 5;
/** Timing that the canceller follows with no loss. */
const STEADY = { driftPpm: 20, delaySamples: [-32, 32000] };

export const meanOf = (pieces: Examined[], value: (piece: Examined) => number): number => mean(pieces, value) ?? 0;

export const isUnsteady = ({ steady, alignment: { delaySamples, driftPpm } }: Examined): boolean =>
  steady.retimed ||
  Math.abs(driftPpm) >= STEADY.driftPpm ||
  delaySamples < STEADY.delaySamples[0] ||
  delaySamples > STEADY.delaySamples[1];

/** The ERLE, in dB, that each remedy would add. */
export interface Gains {
  training: number;
  micGain: number;
  timing: number;
  processing: number;
  noise: number;
}

/** What a canceller with other options gains on some of the pieces. */
export async function tryOptions(pieces: Examined[], options: Parameters<typeof cancelWith>[0]): Promise<number> {
  const gains: number[] = [];
  for (const { steady, steadyErleDb } of spread(pieces, TRIED_PIECES)) {
    gains.push(erleScore(steady.mic, await cancelWith(options, steady.mic, steady.farEnd)) - steadyErleDb);
  }
  return mean(gains) ?? 0;
}

/** Lengthens the filter for as long as that is worth it. */
export async function bestTail(
  pieces: Examined[],
  inTime: () => boolean,
): Promise<{ tailMs: number | null; gainDb: number }> {
  let best: { tailMs: number | null; gainDb: number } = { tailMs: null, gainDb: 0 };
  for (const tailMs of TAILS_MS) {
    const gainDb = await tryOptions(pieces, { tailMs });
    if (gainDb < best.gainDb + WORTH_DB) break;
    best = { tailMs, gainDb };
    if (!inTime()) break;
  }
  return best;
}

/**
 * A simple model of a fault shows that it is there, and the real remedy then gains more: at least what the model did,
 * and at most what the noise, the reverberation and the filter's own errors leave room for.
 */
export function estimateGains(piece: Examined, tailGainDb: number): Gains {
  const { powers, repairs } = piece;
  const noiseShare = Math.min(1, (NOISE_COST * powers.noise) / powers.residue);
  const floor = noiseShare + (FILTER_FLOOR * powers.echo) / powers.residue + 1 - 10 ** (-tailGainDb / 10);
  const roomDb = Math.max(0, ratioDb(1, floor));
  const real = (modelDb: number, factor: number, mostDb = roomDb): number =>
    modelDb < CHANCE_DB ? 0 : Math.max(modelDb, Math.min(mostDb, factor * modelDb));
  const timingDb = isUnsteady(piece) ? piece.steadyErleDb - piece.erleDb : 0;
  const suppressed = piece.faintGainDb < SUPPRESSED_DB;
  return {
    // What processing does to faint sounds can look like distortion, but it depends on the talker too.
    training: suppressed ? 0 : real(repairs.distortion, REAL_OVER_MODEL.training),
    micGain: real(repairs.overload, REAL_OVER_MODEL.micGain),
    timing: real(timingDb, REAL_OVER_MODEL.timing, timingDb + roomDb),
    processing: suppressed ? roomDb : real(repairs.riddenGain, REAL_OVER_MODEL.processing),
    noise: ratioDb(1, 1 - noiseShare * (1 - 10 ** (-QUIETER_DB / 10))),
  };
}
