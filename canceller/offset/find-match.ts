import { findAlignment } from '../../data/examples/alignment.js';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { rms, SILENT_RMS } from '../../signal/levels.js';
import { stretch } from '../../signal/resample.js';
import { concatenate, excerpt } from '../../signal/samples.js';
import { likelyDelays } from './onsets.js';
import { isOwnVoice } from './own-voice.js';

export const MAX_OFFSET_MS = 60_000;
/** The mic is searched a minute at a time, against the far end from this much before to this much after. */
const WINDOW = 60 * SAMPLE_RATE;
const REACH = (MAX_OFFSET_MS / 1000 + 2) * SAMPLE_RATE;
const CANDIDATES = 3;
/** The longest that a talker's voice takes to come back in the far end. */
const ROUND_TRIP_MS = 2000;

/** A sound that both tracks hold. */
export interface Match {
  /** How much later the mic has it than the far end, at the start of the tracks. */
  delayMs: number;
  driftPpm: number;
  /** It is the mic's talker, come back in the far end, and no echo. */
  isOwnVoice: boolean;
}

/** A signal at 16 kHz, which gives fewer samples than asked for at its end. */
interface Signal {
  read(count: number): Promise<Float32Array>;
}

/** Tests one delay, to about a second, on the samples. `farEnd` starts `lead` samples before `mic`. */
function matchNear(farEnd: Float32Array, mic: Float32Array, lead: number, delay: number): Match | undefined {
  const from = Math.max(0, delay - lead);
  const heard = mic.subarray(from, Math.max(0, farEnd.length - lead + delay + 2 * SAMPLE_RATE));
  const played = excerpt(farEnd, from + lead - delay, heard.length);
  const found = Math.min(rms(played), rms(heard)) > SILENT_RMS / 10 && findAlignment(played, heard);
  if (!found) return undefined;
  const { delaySamples, driftPpm } = found;
  const delayMs = (1000 * (delay + delaySamples)) / SAMPLE_RATE;
  const aligned = stretch(heard, delaySamples, 1 + driftPpm / 1e6, played.length);
  return { delayMs, driftPpm, isOwnVoice: isOwnVoice(played, aligned, delayMs < 0 && delayMs > -ROUND_TRIP_MS) };
}

/** Finds the echo within a minute either way, or else the talker's own voice, in the first `minutes` of the mic. */
export async function findMatch(farTrack: Signal, micTrack: Signal, minutes: number): Promise<Match | undefined> {
  let ownVoice: Match | undefined;
  let farEnd = await farTrack.read(REACH);
  for (let start = 0, lead = 0; start < minutes * WINDOW; start += WINDOW) {
    const mic = await micTrack.read(WINDOW);
    farEnd = concatenate([farEnd, await farTrack.read(WINDOW)]);
    if (mic.length === 0 || farEnd.length === 0) break;
    const likely = likelyDelays(farEnd, mic, CANDIDATES).map((delay) => delay + lead);
    // Tracks that did start together come first, since a far end that repeats matches elsewhere too.
    for (const delay of [
      0,
      ...likely.filter((delay) => Math.abs(delay) > SAMPLE_RATE / 2 && Math.abs(delay) < REACH),
    ]) {
      const match = matchNear(farEnd, mic, lead, delay);
      if (match?.isOwnVoice) ownVoice ??= match;
      else if (match) return { ...match, delayMs: match.delayMs - (match.driftPpm * start) / (1000 * SAMPLE_RATE) };
    }
    const dropped = Math.max(0, lead + WINDOW - REACH);
    farEnd = farEnd.subarray(dropped);
    lead += WINDOW - dropped;
  }
  return ownVoice;
}
