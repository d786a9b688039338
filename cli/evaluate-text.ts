import type { Evaluation, Verdict } from '../evaluate/evaluation.js';
import { MEASURE_NAMES } from '../evaluate/measures.js';
import { formatGain, hasSuppressor, stageLabel, stageMeasures, stageNotes } from '../evaluate/stage-wording.js';
import * as words from '../evaluate/wording.js';
import { formatTable } from './output.js';

function describeScores(evaluation: Evaluation, full: boolean): string[] {
  const { systems, talker } = evaluation;
  const measures = full ? MEASURE_NAMES : words.headlineMeasures(evaluation);
  const columns = [
    ['', ...systems.map(({ name }) => name)],
    ...measures.map((measure) => {
      const summaries = systems.map(({ scores }) => scores[measure]);
      return [words.heading(measure), ...summaries.map((summary) => words.formatSummary(summary, measure, summaries))];
    }),
  ];
  const notes = [
    `Mean ± deviation over clips.${systems[0].scores.sdr ? ` SDR's talker: ${talker}.` : ''}`,
    ...words.absenceNotes(evaluation, measures),
    ...words.failureNotes(evaluation),
    ...words.judgeNotes(evaluation, measures),
  ];
  const rows = full ? columns : columns[0].map((_, row) => columns.map((column) => column[row]));
  return [formatTable(rows), notes.join('\n')];
}

function describeStages(evaluation: Evaluation): string[] {
  const { stages } = evaluation;
  const measures = stageMeasures(evaluation);
  if (!hasSuppressor(evaluation) || measures.length === 0) return [];
  const rows = stages.map((stage) => [
    stageLabel(stage, stages),
    ...measures.map((measure) => {
      const gain = stage.gains[measure];
      return gain ? formatGain(gain, measure).join('') : words.ABSENT;
    }),
  ]);
  return [
    formatTable([['What each stage adds', ...measures.map(words.heading)], ...rows]),
    stageNotes(evaluation).join('\n'),
  ];
}

function describeVerdict(verdict: Verdict): string {
  const gains = Object.entries({ ERLE: verdict.erleGain, 'SDR ': verdict.sdrGain }).flatMap(([label, gain]) =>
    gain ? [`${label} ${words.signed(gain.mean)} dB (${words.formatRange(gain)})`] : [],
  );
  return [`${words.verdictHeadline(verdict)}.`, ...gains, ...words.verdictGrounds(verdict)].join('\n  ');
}

/** The tables and the verdicts. With `full`, the first table has every measure, one to a row. */
export function describeEvaluation(evaluation: Evaluation, full = false): string {
  return [
    `${words.describeClips(evaluation)}.`,
    ...describeScores(evaluation, full),
    ...describeStages(evaluation),
    ...evaluation.verdicts.map(describeVerdict),
    ...(evaluation.advice ? [evaluation.advice] : []),
  ].join('\n\n');
}
