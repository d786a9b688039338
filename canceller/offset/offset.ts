import { MAX_OFFSET_MS, type Match } from './find-match.js';

/** Delays that need no offset, with room for the delay to move. */
const [MIN_DELAY_MS, MAX_DELAY_MS] = [0, 1000];
/** Where an offset leaves the echo, so that an earlier path, or a jump of the delay, stays within reach. */
const MARGIN_MS = 100;

/** How much to delay the far end of a recording of `seconds`, so that the canceller can follow this match. */
export function offsetFor({ delayMs, driftPpm }: Match, seconds = 0): number {
  const shrinksByMs = Math.max(0, (-driftPpm * seconds) / 1000);
  if (delayMs >= MIN_DELAY_MS + shrinksByMs && delayMs <= MAX_DELAY_MS) return 0;
  const offsetMs = Math.round(delayMs - Math.min(MAX_DELAY_MS, MARGIN_MS + shrinksByMs));
  return Math.min(MAX_OFFSET_MS, offsetMs);
}

/** Why nothing was cancelled at `offsetMs`, and the remedy, if the timing of the tracks explains it. */
export function explainTiming(match: Match, offsetMs: number): string | undefined {
  const delayMs = match.delayMs - offsetMs;
  if (delayMs >= MIN_DELAY_MS && delayMs <= 2 * MAX_DELAY_MS) return undefined;
  const time = `${Math.abs(match.delayMs).toFixed(0)} ms`;
  const flag = `--offset-ms ${Math.max(-MAX_OFFSET_MS, offsetFor(match))}`;
  if (match.isOwnVoice) {
    return `no echo was found. The far end seems to carry the mic's own talker, so the tracks were not moved to match. If that sound is an echo after all, add ${flag}.`;
  }
  const cause = match.delayMs < 0 ? `the far end lags its echo by ${time}` : `the echo comes ${time} after its far end`;
  return `${cause}, as when the tracks did not start together. Add --offset-ms auto, or for a pipe ${flag}.`;
}
