import { findAlignment } from '../../data/examples/alignment.js';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { blockLevels } from '../../signal/envelope.js';
import { peak, rms, SILENT_RMS } from '../../signal/levels.js';
import { stretch } from '../../signal/resample.js';
import { concatenate, excerpt } from '../../signal/samples.js';
import { likelyDelays } from './onsets.js';
import { isOwnVoice } from './own-voice.js';

export const MAX_OFFSET_MS = 60_000;
/** The mic is searched a minute at a time, against the far end from this much before to this much after. */
const WINDOW = 60 * SAMPLE_RATE;
const REACH = (MAX_OFFSET_MS / 1000 + 2) * SAMPLE_RATE;
const CANDIDATES = 5;
/** A match on less sound than the first is chance. On less than the second it may be, so the search goes on. */
const [MIN_SECONDS, SURE_SECONDS] = [1, 3];
/** The longest that a talker's voice takes to come back in the far end. */
const ROUND_TRIP_MS = 2000;

/** A sound that both tracks hold. */
export interface Match {
  /** How much later the mic has it than the far end, at the start of the tracks. */
  delayMs: number;
  driftPpm: number;
  /** It is the mic's talker, come back in the far end, and no echo. */
  isOwnVoice: boolean;
  /** How long both tracks have sound where they were compared. */
  sharedSeconds: number;
}

/** A signal at 16 kHz, which gives fewer samples than asked for at its end. */
interface Signal {
  read(count: number): Promise<Float32Array>;
}

function sharedSeconds(first: Float32Array, second: Float32Array): number {
  const [a, b] = [first, second].map((signal) => {
    const levels = blockLevels(signal, SAMPLE_RATE / 10);
    const floor = peak(levels) / 100;
    return levels.map((level) => Number(level > floor));
  });
  return a.reduce((sum, hasSound, block) => sum + hasSound * b[block], 0) / 10;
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
  const isNear = Math.abs(delayMs) < ROUND_TRIP_MS;
  return {
    delayMs,
    driftPpm,
    // What the mic has shortly after the far end is an echo, however ill a moving path fits.
    isOwnVoice: !(isNear && delayMs >= 0) && isOwnVoice(played, aligned, isNear),
    sharedSeconds: sharedSeconds(played, aligned),
  };
}

/** Finds the echo within a minute either way, or else the talker's own voice, in the first `minutes` of the mic. */
export async function findMatch(farTrack: Signal, micTrack: Signal, minutes: number): Promise<Match | undefined> {
  let best: Match | undefined;
  let farEnd = await farTrack.read(REACH);
  for (let start = 0, lead = 0; start < minutes * WINDOW; start += WINDOW) {
    const mic = await micTrack.read(WINDOW);
    farEnd = concatenate([farEnd, await farTrack.read(WINDOW)]);
    if (mic.length === 0 || farEnd.length === 0) break;
    const likely = likelyDelays(farEnd, mic, CANDIDATES)
      .map((delay) => delay + lead)
      .filter((delay) => Math.abs(delay) > SAMPLE_RATE / 2 && Math.abs(delay) < REACH);
    // Tracks that did start together come first, since a far end that repeats matches elsewhere too.
    for (const delay of [0, ...likely]) {
      const match = matchNear(farEnd, mic, lead, delay);
      if (!match || match.sharedSeconds < MIN_SECONDS) continue;
      match.delayMs -= (match.driftPpm * start) / (1000 * SAMPLE_RATE);
      if (!match.isOwnVoice && match.sharedSeconds >= SURE_SECONDS) return match;
      if (!best || match.sharedSeconds > best.sharedSeconds) best = match;
    }
    const dropped = Math.max(0, lead + WINDOW - REACH);
    farEnd = farEnd.subarray(dropped);
    lead += WINDOW - dropped;
  }
  return best;
}
