import { createHash } from 'node:crypto';
import type { ClipResult, Evaluation, SystemResult } from '../evaluation.js';
import { clipGain } from '../gains.js';
import { Markup, markup } from '../markup.js';
import type { Measure } from '../measures.js';
import { ABSENT, formatValue, signed } from '../wording.js';
import { systemLabel, trainedTags } from './tables.js';

/** Sorts by the heading that is clicked, lowest first, then highest first. Cells with no figure stay last. */
const SORT = `
const table = document.getElementById('clips');
const headings = [...table.tHead.rows[1].cells];
headings.forEach((heading, column) => heading.addEventListener('click', () => {
  const sign = heading.ariaSort === 'ascending' ? -1 : 1;
  for (const other of headings) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? 'ascending' : 'descending';
  const isText = heading.classList.contains('text');
  const collator = new Intl.Collator('en', { numeric: true });
  const keyed = [...table.tBodies[0].rows].map((row) => ({ row, text: row.cells[column].textContent }));
  keyed.sort((a, b) => isText ? sign * collator.compare(a.text, b.text) : isNaN(a.text) - isNaN(b.text) || sign * (a.text - b.text) || 0);
  for (const { row } of keyed) table.tBodies[0].append(row);
}));
`;

/** For the page's security policy, which lets no other script run. */
export const SORT_HASH = `sha256-${createHash('sha256').update(SORT).digest('base64')}`;

interface Column {
  label: string;
  text(clip: ClipResult): string | undefined;
}

function columnsOf({ name, kind }: SystemResult, { stages, clips }: Evaluation): Column[] {
  const base = kind === 'linear' ? undefined : stages.find(({ system }) => system === name)?.base;
  const score = (label: string, ...measures: Measure[]): Column => ({
    label,
    text: ({ scores }) =>
      measures.flatMap((measure) =>
        scores[name][measure] === undefined ? [] : formatValue(scores[name][measure], measure),
      )[0],
  });
  const gain = (label: string, measure: Measure): Column => ({
    label,
    text: (clip) => {
      const db = base === undefined ? undefined : clipGain(clip, name, base, measure);
      return db === undefined ? undefined : signed(db);
    },
  });
  const waveform = [
    score('ERLE', 'erle'),
    gain('ΔERLE', 'erle'),
    score('SDR', 'sdr', 'nearEndSdr'),
    gain('ΔSDR', 'sdr'),
  ];
  return [
    ...(kind === 'unprocessed' ? [] : [...waveform, score('PESQ', 'pesq')]),
    score('Echo', 'aecmosEcho', 'aecmosFarEndEcho'),
    score('Other', 'aecmosOther', 'aecmosNearEndOther'),
  ].filter(({ text }) => clips.some((clip) => text(clip) !== undefined));
}

/** A row for every clip that was scored. */
export function clipTable(evaluation: Evaluation): Markup {
  const groups = evaluation.systems
    .map((system, index) => ({ label: systemLabel(system, index), columns: columnsOf(system, evaluation) }))
    .filter(({ columns }) => columns.length > 0);
  const columns = groups.flatMap((group) => group.columns);
  const heading = (label: string, kind = 'figure'): Markup =>
    markup`<th scope="col" class="${kind}"><button type="button">${label}</button></th>`;
  const rows = evaluation.clips.map(
    (clip) =>
      markup`<tr><th scope="row">${clip.clip}${trainedTags(clip)}</th><td class="text">${clip.scenario}</td>${columns.map(
        ({ text }) => markup`<td>${text(clip) ?? ABSENT}</td>`,
      )}</tr>\n`,
  );
  const hasAecmos = columns.some(({ label }) => label === 'Echo' || label === 'Other');
  return markup`<p class="note">Click a heading to sort. ERLE and SDR are in dB, and Δ is the gain over the stage before.
${hasAecmos && 'Echo and Other are the AECMOS scores.'}</p><div class="scroll tall" tabindex="0"><table id="clips"><thead>
<tr><td></td><td></td>${groups.map((group) => markup`<th scope="colgroup" colspan="${group.columns.length}">${group.label}</th>`)}</tr>
<tr>${heading('Clip', 'text')}${heading('Scenario', 'text')}${columns.map(({ label }) => heading(label))}</tr></thead>
<tbody>${rows}</tbody></table></div><script>${new Markup(SORT)}</script>`;
}
