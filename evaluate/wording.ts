import { group, max } from 'd3-array';
import { counted } from '../support/counted.js';
import type { Evaluation, Outcome, Verdict } from './evaluation.js';
import { STAGE_MEASURES } from './gains.js';
import { MEASURES, type Measure } from './measures.js';
import { LONG_CLIP_SECONDS } from './scoring/blocks.js';
import type { Interval, Summary } from './statistics.js';
import { TOLERATED_LOSS_DB } from './verdict.js';

export const ABSENT = '–';

/** Never "-0.0". */
export const fixed = (value: number, digits: number): string => (Number(value.toFixed(digits)) + 0).toFixed(digits);
export const signed = (db: number): string => fixed(db, 2).replace(/^(?!-)/, '+');
export const formatValue = (value: number, measure: Measure): string =>
  fixed(value, MEASURES[measure].unit === 'MOS' ? 2 : 1);

export function heading(measure: Measure): string {
  const { label, unit } = MEASURES[measure];
  return unit === 'MOS' ? label : `${label} (${unit})`;
}

/** What follows a mean: its deviation, and how many clips it covers if any of its `peers` covers more. */
export function formatSpread(summary: Summary, measure: Measure, peers: (Summary | undefined)[]): string {
  const deviation = summary.deviation === null ? '' : ` ± ${formatValue(summary.deviation, measure)}`;
  const isPartial = summary.clips !== max(peers, (peer) => peer?.clips);
  return isPartial ? `${deviation} (${counted(summary.clips, 'clip')})` : deviation;
}

export const formatSummary = (summary: Summary | undefined, measure: Measure, peers = [summary]): string =>
  summary ? formatValue(summary.mean, measure) + formatSpread(summary, measure, peers) : ABSENT;

export const formatRange = ({ low, high }: Interval): string => `95% interval ${signed(low)} to ${signed(high)}`;

const HEADLINES: Record<Outcome, string> = {
  better: 'is better than the linear filter',
  worse: 'is worse than the linear filter',
  mixed: 'gains on one score and loses on the other',
  unclear: 'is not shown to be better than the linear filter',
  unknown: 'cannot be judged on these clips',
};

export const verdictHeadline = ({ checkpoint, outcome, failedClips }: Verdict): string =>
  `Checkpoint ${checkpoint} ${failedClips > 0 ? `gives no usable output for ${counted(failedClips, 'clip')}` : HEADLINES[outcome]}`;

/** What a verdict rests on, in sentences. */
export function verdictGrounds(verdict: Verdict): string[] {
  const { heldOutClips, blocks, trainedOnClips, harmedClips, worstClip, outcome } = verdict;
  const harmed = `${harmedClips || 'none'} more than ${TOLERATED_LOSS_DB} dB below linear`;
  return [
    outcome === 'unknown' &&
      `A verdict takes two far-end clips that it never trained on, or one with ${LONG_CLIP_SECONDS} s of echo or more.`,
    blocks > 0 &&
      `One held-out recording, judged in ${blocks} blocks of its second half: the intervals speak of it alone.`,
    worstClip &&
      blocks === 0 &&
      `${counted(heldOutClips, 'held-out clip')}, ${harmed} (lowest gain ${signed(worstClip.gain)} dB).`,
    trainedOnClips > 0 && `It trained on ${counted(trainedOnClips, 'clip')}: in the tables, but not in this verdict.`,
  ].filter((sentence) => typeof sentence === 'string');
}

export function describeClips({ counts }: Evaluation): string {
  return [
    `${counts.scored} of ${counted(counts.found, 'clip')} scored`,
    counts.assumedFarEnd > 0 && `${counts.assumedFarEnd} with no scenario in the name taken as far-end single talk`,
    counts.unscored > 0 && `${counts.unscored} left out as sweeps or real double talk (which takes --aecmos)`,
    counts.skipped > 0 && `${counts.skipped} skipped as unusable`,
  ]
    .filter(Boolean)
    .join('; ');
}

/** The measures of the short table: the two scores always, and the others if any system has them. */
export function headlineMeasures({ systems }: Evaluation): Measure[] {
  const others: Measure[] = [...STAGE_MEASURES.slice(2), 'convergenceSeconds'];
  return ['erle', 'sdr', ...others.filter((measure) => systems.some(({ scores }) => scores[measure]))];
}

/** What a reader must know about the listener models among these measures. */
export function judgeNotes({ systems }: Evaluation, measures: Measure[]): string[] {
  const shows = (prefix: string): boolean =>
    measures.some((measure) => measure.startsWith(prefix) && systems.some(({ scores }) => scores[measure]));
  return [
    shows('pesq') &&
      "PESQ's owners require a licence for most uses, commercial ones included. --no-pesq leaves it out.",
    shows('aecmos') &&
      'AECMOS, from 1 to 5: "echo" and "other" (damage) rate double talk, "far-end" the echo alone, "near-end" the talker alone.',
  ].filter((note) => typeof note === 'string');
}

/** One line for each reason why some of these measures are absent. */
export function absenceNotes({ systems }: Evaluation, measures: Measure[]): string[] {
  // That the bare mic never converges needs no explaining.
  const cancellers = systems.filter(({ kind }) => kind !== 'unprocessed');
  const gaps = cancellers.flatMap(({ name, absent }) =>
    measures.flatMap((measure) => (absent[measure] ? [{ name, measure, reason: absent[measure] }] : [])),
  );
  return [...group(gaps, ({ reason }) => reason)].map(([reason, alike]) => {
    const labels = [...new Set(alike.map(({ measure }) => MEASURES[measure].label))];
    const names = [...new Set(alike.map(({ name }) => name))];
    return `${labels.join(', ')}${names.length < cancellers.length ? ` (${names.join(', ')})` : ''}: ${reason}.`;
  });
}

/** A system's means leave out the clips that it failed on, which flatters it. */
export function failureNotes({ systems }: Evaluation): string[] {
  return systems
    .filter(({ failed }) => failed.length > 0)
    .map(({ name, failed }) => {
      const first = `${failed[0].clip}: ${failed[0].reason.replace(/\.$/, '')}`;
      return `${name}: its figures leave out ${counted(failed.length, 'clip')} with no usable output (${first}).`;
    });
}
