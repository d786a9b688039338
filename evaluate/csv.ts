import { csvText } from '../support/csv-text.js';
import type { Evaluation } from './evaluation.js';
import { MEASURE_NAMES } from './measures.js';

const LABELS = ['clip', 'scenario', 'device', 'pathChange', 'system', 'trainedOn'];
export const CSV_OPENING = LABELS.join(',');

/** One row for each clip and system; a clip that was skipped has one row, with the reason under `problem`. */
export function clipsCsv({ clips, systems, skipped }: Evaluation): string {
  const rows = clips.flatMap(({ scores, trainedOn, ...clip }) =>
    systems.map(({ name, failed }) => ({
      ...clip,
      system: name,
      trainedOn: trainedOn.includes(name),
      ...scores[name],
      problem: failed.find((failure) => failure.clip === clip.clip)?.reason,
    })),
  );
  return csvText([...rows, ...skipped.map(({ clip, reason }) => ({ clip, problem: reason }))], {
    columns: [...LABELS, ...MEASURE_NAMES, 'problem'],
    cast: { number: (value) => value.toFixed(3) },
  });
}
