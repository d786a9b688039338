import { lineChart } from '../evaluate/chart.js';
import { type Markup, markup } from '../evaluate/markup.js';
import { STYLE } from '../evaluate/report/style.js';
import { notes } from '../evaluate/report/tables.js';
import type { Finding, Outcome, Table } from './reproduction.js';

export const verdictOf = ({ reproduced }: Finding): string => (reproduced ? 'Reproduced' : 'Not reproduced');

export const summaryOf = (findings: Finding[]): string =>
  `${findings.filter(({ reproduced }) => reproduced).length} of ${findings.length} findings reproduce`;

const findingRow = (finding: Finding): Markup =>
  markup`<tr><th scope="row">${finding.claim}</th><td>${finding.paper}</td><td>${finding.ours}</td>
<td><b class="${finding.reproduced ? 'yes' : 'no'}">${verdictOf(finding)}</b><br><small>Needs: ${finding.criterion}</small></td></tr>`;

const tableSection = ({ title, rows: [header, ...rows] }: Table): Markup =>
  markup`<h3>${title}</h3><div class="scroll"><table><thead><tr>${header.map((cell) => markup`<th>${cell}</th>`)}</tr></thead>
<tbody>${rows.map(
    ([label, ...cells]) =>
      markup`<tr><th scope="row">${label}</th>${cells.map((cell) => markup`<td>${cell}</td>`)}</tr>`,
  )}</tbody></table></div>`;

/** One page that needs no network and runs no script. */
export function renderPage(paper: string, { setup, findings, tables = [], charts }: Outcome): Markup {
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${paper}</title>${STYLE}
<style>.findings :is(th, td) { min-width: 130px; text-align: left; vertical-align: top; white-space: normal; }
.yes { color: #12794f; } .no { color: #b3261e; }</style></head>
<body><main><h1>${paper}</h1><h2>${summaryOf(findings)}</h2>
<div class="scroll"><table class="findings"><thead><tr><th>Finding</th><th>The paper</th><th>This run</th><th>Verdict</th></tr></thead>
<tbody>${findings.map(findingRow)}</tbody></table></div>
${tables.map(tableSection)}
<h2>Curves</h2><div class="charts">${charts.map(lineChart)}</div>
<h2>What was run</h2>${notes(setup)}
</main></body></html>
`;
}
