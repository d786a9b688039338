import { least } from 'd3-array';
import type { ClipResult, Outcome, Verdict } from './evaluation.js';
import { clipGain, meanGain, type ScoredClip } from './gains.js';
import type { Interval } from './statistics.js';
import { LINEAR } from './systems.js';

/** A smaller mean difference decides nothing, however certain it is. */
const NEGLIGIBLE_DB = 0.1;
/** The loss against linear that is tolerated, on one clip or at the end of an interval. */
export const TOLERATED_LOSS_DB = 0.5;

/** The lower of a clip's ERLE and SDR gains. */
export const lowestGain = (clip: ClipResult, system: string): number =>
  Math.min(clipGain(clip, system, LINEAR, 'erle') ?? Infinity, clipGain(clip, system, LINEAR, 'sdr') ?? Infinity);

function outcomeOf(gains: Interval[]): Outcome {
  const wins = gains.some(({ mean, low }) => low > 0 && mean >= NEGLIGIBLE_DB);
  const loses = gains.some(({ mean, high }) => high < 0 && mean <= -NEGLIGIBLE_DB);
  if (loses) return wins ? 'mixed' : 'worse';
  return wins && gains.every(({ low }) => low > -TOLERATED_LOSS_DB) ? 'better' : 'unclear';
}

export function judge(checkpoint: string, clips: ScoredClip[], failedClips: number): Verdict {
  const compared = clips.filter((clip) => clipGain(clip, checkpoint, LINEAR, 'erle') !== undefined);
  const heldOut = compared.filter(({ trainedOn }) => !trainedOn.includes(checkpoint));
  const [erleGain, sdrGain] = (['erle', 'sdr'] as const).map(
    (measure) => meanGain(heldOut, checkpoint, LINEAR, measure) ?? null,
  );
  const worst = least(heldOut, (clip) => lowestGain(clip, checkpoint));
  const outcome = erleGain && sdrGain ? outcomeOf([erleGain, sdrGain]) : 'unknown';
  return {
    checkpoint,
    outcome: failedClips > 0 ? 'worse' : outcome,
    erleGain,
    sdrGain,
    heldOutClips: heldOut.length,
    blocks: heldOut.length === 1 ? (heldOut[0].blocks?.[checkpoint].erle?.length ?? 0) : 0,
    trainedOnClips: compared.length - heldOut.length,
    failedClips,
    harmedClips: heldOut.filter((clip) => lowestGain(clip, checkpoint) < -TOLERATED_LOSS_DB).length,
    worstClip: worst ? { clip: worst.clip, gain: lowestGain(worst, checkpoint) } : null,
  };
}
