import { counted } from '../support/counted.js';
import type { Evaluation, Stage } from './evaluation.js';
import { STAGE_MEASURES } from './gains.js';
import type { Measure } from './measures.js';
import type { Interval } from './statistics.js';
import { formatValue } from './wording.js';

export const hasSuppressor = ({ systems }: Evaluation): boolean => systems.some(({ kind }) => kind === 'suppressor');

/** The measures that some stage has a gain in. */
export const stageMeasures = ({ stages }: Evaluation): Measure[] =>
  STAGE_MEASURES.filter((measure) => stages.some(({ gains }) => gains[measure]));

/** A stage by its kind, and by its system too if there are several of that kind. */
export const stageLabel = ({ adds, system }: Stage, stages: Stage[]): string =>
  stages.filter((stage) => stage.adds === adds).length > 1 ? `${adds} (${system})` : adds;

/** A gain, and half its interval. */
export const formatGain = ({ mean, high }: Interval, measure: Measure): [string, string] => [
  formatValue(mean, measure).replace(/^(?!-)/, '+'),
  ` ± ${formatValue(high - mean, measure)}`,
];

export function stageNotes({ stages }: Evaluation): string[] {
  return [
    'Each stage against the one before it, clip by clip: the mean gain ± half its 95% interval.',
    ...stages
      .filter(({ trainedOnClips }) => trainedOnClips > 0)
      .map(
        ({ system, trainedOnClips }) =>
          `${system} trained on ${counted(trainedOnClips, 'clip')}, which its gains leave out.`,
      ),
  ];
}
