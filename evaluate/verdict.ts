import { least } from 'd3-array';
import type { ClipResult, Outcome, Verdict } from './evaluation.js';
import { confidenceInterval, type Interval } from './statistics.js';
import { LINEAR } from './systems.js';

/** A smaller mean difference decides nothing, however certain it is. */
const NEGLIGIBLE_DB = 0.1;
/** The loss against linear that is tolerated, on one clip or at the end of an interval. */
export const TOLERATED_LOSS_DB = 0.5;

/** What a system gains over linear on one clip, if both have the measure. */
export function gainOverLinear({ scores }: ClipResult, system: string, measure: 'erle' | 'sdr'): number | undefined {
  const [own, linear] = [scores[system][measure], scores[LINEAR][measure]];
  return own === undefined || linear === undefined ? undefined : own - linear;
}

/** The lower of a clip's ERLE and SDR gains. */
export const lowestGain = (clip: ClipResult, system: string): number =>
  Math.min(gainOverLinear(clip, system, 'erle') ?? Infinity, gainOverLinear(clip, system, 'sdr') ?? Infinity);

function outcomeOf(gains: Interval[]): Outcome {
  const wins = gains.some(({ mean, low }) => low > 0 && mean >= NEGLIGIBLE_DB);
  const loses = gains.some(({ mean, high }) => high < 0 && mean <= -NEGLIGIBLE_DB);
  if (loses) return wins ? 'mixed' : 'worse';
  return wins && gains.every(({ low }) => low > -TOLERATED_LOSS_DB) ? 'better' : 'unclear';
}

export function judge(checkpoint: string, clips: ClipResult[], failedClips: number): Verdict {
  const compared = clips.filter((clip) => gainOverLinear(clip, checkpoint, 'erle') !== undefined);
  const heldOut = compared.filter(({ trainedOn }) => !trainedOn.includes(checkpoint));
  const [erleGain, sdrGain] = (['erle', 'sdr'] as const).map((measure) => {
    const gains = heldOut.flatMap((clip) => {
      const value = gainOverLinear(clip, checkpoint, measure);
      return value === undefined ? [] : [{ value, device: clip.device }];
    });
    return confidenceInterval(gains) ?? null;
  });
  const worst = least(heldOut, (clip) => lowestGain(clip, checkpoint));
  const outcome = erleGain && sdrGain ? outcomeOf([erleGain, sdrGain]) : 'unknown';
  return {
    checkpoint,
    outcome: failedClips > 0 ? 'worse' : outcome,
    erleGain,
    sdrGain,
    heldOutClips: heldOut.length,
    trainedOnClips: compared.length - heldOut.length,
    failedClips,
    harmedClips: heldOut.filter((clip) => lowestGain(clip, checkpoint) < -TOLERATED_LOSS_DB).length,
    worstClip: worst ? { clip: worst.clip, gain: lowestGain(worst, checkpoint) } : null,
  };
}
