import { type Clip, hasTarget, loadClip } from '../../data/clip.js';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { highPass } from '../../signal/filters.js';
import { amplitudeOfDb, energy, rms, SILENT_RMS, scale } from '../../signal/levels.js';
import { difference, scoredPart } from '../../signal/ratios.js';
import { addTo } from '../../signal/samples.js';
import { InputError } from '../../support/error.js';

/** A clip's signals, as the measures need them. */
export interface Material {
  clip: Clip;
  mic: Float32Array;
  farEnd: Float32Array;
  /** The recorded talker, if known and not silent. */
  near?: Float32Array;
  /** The mic with no talker in it, if that is known: the mic itself in far-end single talk. */
  micWithoutTalker?: Float32Array;
  /** The echo with no noise either. */
  echo?: Float32Array;
}

/** A mic signal with a talker added, and that talker alone. */
export interface Mixture {
  mic: Float32Array;
  talker: Float32Array;
}

const MIN_SECONDS = 1;

const isSilent = (signal: Float32Array): boolean => rms(signal) < SILENT_RMS;

/** Whether ERLE and SDR apply. A sweep is no speech, and no canceller is meant to follow it. */
export const hasEchoScores = (clip: Clip): boolean => hasTarget(clip) && clip.scenario !== 'sweep';

/** In real double talk, neither the talker nor the echo is known alone. */
export const hasTruth = ({ scenario, nearPath }: Clip): boolean => scenario !== 'doubletalk' || nearPath !== undefined;

/** Throws an `InputError` for a clip that cannot be scored. */
export async function loadMaterial(clip: Clip): Promise<Material> {
  const refuse = (cause: string): never => {
    throw new InputError(`${clip.micPath} ${cause}`);
  };
  if (!clip.farPath && clip.scenario !== 'nearend-singletalk') refuse('has no far-end file. Add its X_lpb.wav.');
  const { mic, farEnd, near: recorded, echo } = await loadClip(clip, { withEcho: true });
  if (mic.length < MIN_SECONDS * SAMPLE_RATE) refuse(`is shorter than ${MIN_SECONDS} s. Record 10 s or so.`);
  if (isSilent(highPass(mic))) refuse('is silent. Check the mic, and record it again.');
  const near = recorded && !isSilent(recorded) ? recorded : undefined;
  if (!hasEchoScores(clip)) return { clip, mic, farEnd, near };

  const micWithoutTalker = near ? difference(mic, near) : mic;
  if ([farEnd, micWithoutTalker].some((signal) => isSilent(scoredPart(signal)))) {
    refuse('has no far end or no echo in its second half, which is the part that is scored. Trim the clip.');
  }
  return { clip, mic, farEnd, near, micWithoutTalker, echo };
}

/** The gain that puts `signal` at `db` against `reference` from sample `start` on, both as the scores hear them. */
function gainFor(signal: Float32Array, reference: Float32Array, start: number, db: number): number {
  const heard = (samples: Float32Array): number => energy(highPass(samples).subarray(start));
  return amplitudeOfDb(db) * Math.sqrt(heard(reference) / (heard(signal) || 1));
}

/** Adds speech from sample `start` to the end, `serDb` above what the mic holds there. */
export function withTalker(mic: Float32Array, speech: Float32Array, start: number, serDb: number): Mixture {
  const talker = new Float32Array(mic.length);
  talker.set(speech.subarray(0, mic.length - start), start);
  scale(talker, gainFor(talker, mic, start, serDb));
  return { mic: addTo(mic.slice(), talker), talker };
}

/** Adds noise throughout, `snrDb` below the talker over the second half. */
export function withNoise({ mic, talker }: Mixture, noise: Float32Array, snrDb: number): Mixture {
  return { mic: addTo(mic.slice(), noise, gainFor(noise, talker, mic.length >> 1, -snrDb)), talker };
}
