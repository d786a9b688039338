import { max, min } from 'd3-array';
import { seriesColor } from '../chart.js';
import type { ClipResult, Evaluation, SystemResult } from '../evaluation.js';
import { type Markup, markup } from '../markup.js';
import { MEASURE_NAMES, MEASURES, type Measure } from '../measures.js';
import { formatGain, stageLabel, stageMeasures, stageNotes } from '../stage-wording.js';
import type { Summary } from '../statistics.js';
import {
  ABSENT,
  absenceNotes,
  failureNotes,
  formatSpread,
  formatValue,
  heading,
  headlineMeasures,
  judgeNotes,
} from '../wording.js';

const PATH_MEASURES: Measure[] = ['erle', 'sdr', 'pesq', 'frameErle', 'frameSdr', 'convergenceSeconds'];

/** The same in every table and chart. The list begins with the bare mic and the linear filter. */
export const systemColor = (index: number): string => ['#b4bcc7', '#48525f'][index] ?? seriesColor(index - 2);

export const notes = (lines: string[]): Markup =>
  markup`${lines.length > 0 && markup`<ul class="note">${lines.map((line) => markup`<li>${line}</li>`)}</ul>`}`;

export const trainedTags = ({ trainedOn }: ClipResult): Markup[] =>
  trainedOn.map((name) => markup` <span class="tag">${name} trained on it</span>`);

function table(id: string, headings: (string | Markup)[], rows: Markup[]): Markup {
  return markup`<div class="scroll" tabindex="0"><table id="${id}">
<thead><tr>${headings.map((text) => markup`<th scope="col">${text}</th>`)}</tr></thead><tbody>${rows}</tbody></table></div>`;
}

const row = (label: string | Markup, cells: Markup[]): Markup =>
  markup`<tr><th scope="row">${label}</th>${cells}</tr>\n`;

const swatch = (index: number): Markup => markup`<span class="swatch" style="background:${systemColor(index)}"></span>`;

export const systemLabel = ({ name, description }: SystemResult, index: number): Markup =>
  markup`<span title="${description}">${swatch(index)}${name}</span>`;

/** One cell for each system. The best canceller's is bold. */
function cells(measure: Measure, summaries: (Summary | undefined)[]): Markup[] {
  const rivals = summaries.slice(1).filter((summary) => summary !== undefined);
  const best = (MEASURES[measure].lowerIsBetter ? min : max)(rivals, ({ mean }) => mean);
  return summaries.map((summary) => {
    if (!summary) return markup`<td>${ABSENT}</td>`;
    const mean = formatValue(summary.mean, measure);
    const wins = rivals.length > 1 && rivals.includes(summary) && mean === formatValue(best ?? NaN, measure);
    return markup`<td>${wins ? markup`<b>${mean}</b>` : mean}<small>${formatSpread(summary, measure, summaries)}</small></td>`;
  });
}

export function comparisonTable(evaluation: Evaluation): Markup {
  const { systems } = evaluation;
  const measures = headlineMeasures(evaluation);
  const columns = measures.map((measure) =>
    cells(
      measure,
      systems.map(({ scores }) => scores[measure]),
    ),
  );
  const rows = systems.map((system, i) =>
    row(
      systemLabel(system, i),
      columns.map((column) => column[i]),
    ),
  );
  const remarks = [
    ...absenceNotes(evaluation, measures),
    ...failureNotes(evaluation),
    ...judgeNotes(evaluation, measures),
  ];
  return markup`${table('comparison', ['System', ...measures.map(heading)], rows)}${notes(remarks)}`;
}

/** Every other measure, and the main ones again with and without a change of the echo path. */
export function detailTable(evaluation: Evaluation): Markup {
  const { systems } = evaluation;
  const group = (
    title: string,
    key: 'scores' | 'withoutPathChange' | 'withPathChange',
    measures: Measure[],
  ): Markup[] => {
    const rows = measures.flatMap((measure) => {
      const summaries = systems.map((system) => system[key][measure]);
      const clips = max(summaries, (summary) => summary?.clips);
      return clips
        ? [row(heading(measure), [markup`<td><small>${clips}</small></td>`, ...cells(measure, summaries)])]
        : [];
    });
    return rows.length > 0
      ? [markup`<tr class="group"><th colspan="${systems.length + 2}">${title}</th></tr>`, ...rows]
      : [];
  };
  const headline = headlineMeasures(evaluation);
  const others = MEASURE_NAMES.filter((measure) => !headline.includes(measure));
  const changing = group('With a change of the echo path', 'withPathChange', PATH_MEASURES);
  const steady =
    changing.length > 0 ? group('With no change of the echo path', 'withoutPathChange', PATH_MEASURES) : [];
  const rows = [...group('All clips', 'scores', others), ...steady, ...changing];
  const remarks = absenceNotes(evaluation, others);
  if (changing.length === 0) remarks.push('With a change of the echo path: no far-end clip is marked with_movement.');
  return markup`${table('details', ['Measure', 'Clips', ...systems.map(systemLabel)], rows)}${notes(remarks)}`;
}

/** What the filter, the network and the suppressor each add. A clear gain or loss is coloured. */
export function stageTable(evaluation: Evaluation): Markup {
  const { stages, systems } = evaluation;
  const measures = stageMeasures(evaluation);
  const rows = stages.map((stage) => {
    const gains = measures.map((measure) => {
      const gain = stage.gains[measure];
      if (!gain) return markup`<td>${ABSENT}</td>`;
      const [mean, margin] = formatGain(gain, measure);
      const tone = Number(mean) !== 0 && (gain.low > 0 ? 'gain' : gain.high < 0 && 'loss');
      return markup`<td><span class="${tone}">${mean}</span><small>${margin}</small></td>`;
    });
    return row(
      markup`${swatch(systems.findIndex(({ name }) => name === stage.system))}${stageLabel(stage, stages)}`,
      gains,
    );
  });
  return markup`${table('stages', ['Stage', ...measures.map(heading)], rows)}${notes(stageNotes(evaluation))}`;
}
