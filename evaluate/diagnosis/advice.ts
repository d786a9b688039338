import type { Clip } from '../../data/clip.js';
import { InputError, orInputError } from '../../support/error.js';
import { LIMITING_DB } from './conclude.js';
import { survey } from './survey.js';
import { describeGain } from './wording.js';

const AUDIO_SECONDS = 50;

/**
 * A short diagnosis to end another command with: what limits these clips, and the best remedy. It looks at under a
 * minute of them, and at fewer once half of `maxSeconds` has passed. Nothing if none can be diagnosed.
 */
export async function advise(clips: readonly Clip[], { maxSeconds = 5 } = {}): Promise<string | undefined> {
  const deadline = performance.now() + 500 * maxSeconds;
  const inTime = (): boolean => performance.now() < deadline;
  const found = await orInputError(() => survey(clips, { audioSeconds: AUDIO_SECONDS, suppress: false, inTime }));
  if (found instanceof InputError) return undefined;
  const { summary, findings, remedies } = found.conclusion;
  const [best] = remedies;
  const remedy = !best
    ? findings[0]
    : best.gainDb >= LIMITING_DB
      ? `${best.action}: ${describeGain(best)} over the linear filter.`
      : 'Use --linear, and --suppress for what is left.';
  return `${summary} ${remedy} "nlaec diagnose" on the recordings tells more.`;
}
