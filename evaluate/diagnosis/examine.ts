import { Canceller, type CancellerOptions } from '../../canceller/canceller.js';
import { cancelRecording } from '../../canceller/echo-canceller.js';
import { loadClip } from '../../data/clip.js';
import { type Alignment, findAlignment } from '../../data/examples/alignment.js';
import { restoreRailed } from '../../data/examples/path-fit.js';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { matchEnvelopes } from '../../signal/envelope.js';
import { highPass } from '../../signal/filters.js';
import { energy, rms, SILENT_RMS } from '../../signal/levels.js';
import { difference, erleScore, ratioDb, scoredPart, secondHalf } from '../../signal/ratios.js';
import { convolve } from '../../signal/spectrum.js';
import { explain } from './explain.js';
import type { Piece } from './pieces.js';
import { faintGainDb } from './processing.js';
import { type LevelSample, levelSamples, powerOf, spectrumOf } from './profile.js';
import { LEAD, type Steady, steadied } from './steady.js';

/** The part of the path that is sure even where the fit is poor. */
const EARLY_TAPS = LEAD + 320;
/** A mic's loudness follows the far end's this closely only if it hears it. */
const FOLLOWING_CORRELATION = 0.6;
const MIN_OVERLAP_SAMPLES = 1.5 * SAMPLE_RATE;
const BRIEF_SAMPLES = 2 * SAMPLE_RATE;

/** A piece in which no one path holds: there is no echo, or it is `scattered` in time, or it is `garbled`. */
export interface Unaligned {
  piece: Piece;
  echo: 'none' | 'scattered' | 'garbled';
}

export interface Examined {
  piece: Piece;
  alignment: Alignment;
  steady: Steady;
  /** The linear canceller's ERLE on the piece as it is, and once it is steady. */
  erleDb: number;
  steadyErleDb: number;
  /** Of the steady piece's scored part. */
  powers: { echo: number; residue: number; noise: number };
  /** What the canceller gains when that which each model explains is taken out of the mic. */
  repairs: { overload: number; distortion: number; riddenGain: number };
  isRidden: boolean;
  faintGainDb: number;
  levels: LevelSample[];
  spectra: Record<'farEnd' | 'echo' | 'residue' | 'noise', Float64Array>;
}

export async function cancelWith(
  options: CancellerOptions,
  mic: Float32Array,
  farEnd: Float32Array,
): Promise<Float32Array> {
  return cancelRecording(await Canceller.create({ linear: true, ...options }), mic, farEnd);
}

function whyUnaligned(farEnd: Float32Array, mic: Float32Array): Unaligned['echo'] {
  const { lag, correlation } = matchEnvelopes(highPass(farEnd), highPass(mic));
  if (correlation < FOLLOWING_CORRELATION || Math.abs(lag) > BRIEF_SAMPLES) return 'none';
  let found = 0;
  for (let start = 0; start + BRIEF_SAMPLES <= mic.length && found < 2; start += BRIEF_SAMPLES) {
    if (
      findAlignment(
        ...([farEnd, mic].map((signal) => signal.subarray(start, start + BRIEF_SAMPLES)) as [
          Float32Array,
          Float32Array,
        ]),
      )
    )
      found++;
  }
  return found < 2 ? 'garbled' : 'scattered';
}

/** Takes a piece apart. Nothing if its far end is silent, or hardly overlaps its echo. */
export async function examine(piece: Piece): Promise<Examined | Unaligned | undefined> {
  const audio = await loadClip(piece.clip);
  const heard = audio.near ? difference(audio.mic, audio.near) : audio.mic;
  if (Math.min(rms(audio.farEnd), rms(secondHalf(audio.farEnd))) < SILENT_RMS) return undefined;
  const alignment = rms(heard) > 0 ? findAlignment(audio.farEnd, heard) : undefined;
  if (!alignment) return { piece, echo: whyUnaligned(audio.farEnd, heard) };
  if (heard.length - Math.abs(alignment.delaySamples) < MIN_OVERLAP_SAMPLES) return undefined;
  const steady = steadied(audio.farEnd, heard, alignment);
  const { farEnd, mic, path, railed } = steady;
  const erleDb = erleScore(heard, await cancelWith({}, heard, audio.farEnd));
  const output = highPass(await cancelWith({}, mic, farEnd));
  const leftOf = async (repaired: Float32Array): Promise<number> =>
    energy(scoredPart(await cancelWith({}, repaired, farEnd)));
  const left = energy(secondHalf(output));

  const restored = railed ? restoreRailed(mic, steady.echo, railed) : mic;
  const leftRestored = railed ? await leftOf(restored) : left;
  const { model, explainedDb, isRidden, noise } = explain({ ...steady, mic: restored }, output);
  const leftModelled = model ? await leftOf(difference(restored, model)) : leftRestored;
  // One run can be lucky or upset, so it is held near to what the model explains of the fixed path's residue.
  // The canceller follows a slow gain by itself, though.
  const least = isRidden ? 0 : 0.5 * explainedDb;
  const streamedDb = Math.max(least, Math.min(2 * explainedDb, ratioDb(leftRestored, leftModelled)));
  // A model gains only in the share of the residue that overload does not make.
  const modelDb = (streamedDb * leftRestored) / Math.max(left, leftRestored);

  const scored = { echo: scoredPart(mic), residue: secondHalf(output), noise };
  return {
    piece,
    alignment: steady.alignment,
    steady,
    erleDb,
    steadyErleDb: ratioDb(energy(scored.echo), left),
    powers: {
      echo: powerOf(scored.echo),
      residue: powerOf(scored.residue),
      noise: Math.min(powerOf(noise), powerOf(scored.residue)),
    },
    repairs: {
      overload: ratioDb(left, leftRestored),
      distortion: isRidden ? 0 : modelDb,
      riddenGain: isRidden ? modelDb : 0,
    },
    isRidden,
    faintGainDb: faintGainDb(convolve(farEnd, path.subarray(0, EARLY_TAPS)), restored),
    levels: levelSamples(secondHalf(farEnd), scored.echo, scored.residue),
    spectra: {
      farEnd: spectrumOf(secondHalf(farEnd)),
      echo: spectrumOf(scored.echo),
      residue: spectrumOf(scored.residue),
      noise: spectrumOf(noise),
    },
  };
}
