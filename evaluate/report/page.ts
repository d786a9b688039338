import type { Clip } from '../../data/clip.js';
import { type Checkpoint, checkpointId } from '../../model/checkpoint/checkpoint.js';
import { counted } from '../../support/counted.js';
import type { Evaluation, Verdict } from '../evaluation.js';
import { type Markup, markup } from '../markup.js';
import { REPORT_OPENING } from '../output-files.js';
import { LINEAR, type System } from '../systems.js';
import { describeClips, formatRange, signed, verdictGrounds, verdictHeadline } from '../wording.js';
import { checkpointSection, echoCharts, sweepSection } from './charts.js';
import { STYLE } from './style.js';
import { clipTable, comparisonTable, detailTable, notes } from './tables.js';
import { worstClips } from './worst-clips.js';

/** What the page needs besides the figures, to draw networks and to run clips again. */
export interface ReportSources {
  clips: Clip[];
  systems: System[];
  /** By a system's `source`. */
  checkpoints: Map<string, Checkpoint>;
}

function verdictCard(verdict: Verdict): Markup {
  const gains = Object.entries({ ERLE: verdict.erleGain, SDR: verdict.sdrGain }).map(
    ([label, gain]) =>
      gain !== null &&
      markup`<div><span class="note">${label} over linear</span><b>${signed(gain.mean)} dB</b><span class="note">${formatRange(gain)}</span></div>`,
  );
  return markup`<section class="verdict ${verdict.outcome}"><h2>${verdictHeadline(verdict)}</h2>
<div class="gains">${gains}</div><p>${verdictGrounds(verdict).join(' ')}</p></section>`;
}

function method({ talker }: Evaluation, { systems, checkpoints }: ReportSources): Markup {
  const identity = ({ kind, source }: System): string => {
    const checkpoint = kind === 'checkpoint' && checkpoints.get(source);
    return checkpoint ? `, id ${checkpointId(checkpoint)}` : '';
  };
  return notes([
    'ERLE is mic over output with no talker present. SDR adds a talker as loud as the echo, and is talker over ' +
      '(output − talker). Both are energy ratios over the second half of each clip, at 16 kHz, after a 100 Hz high-pass.',
    `The talker is ${talker}. PESQ is wideband (P.862.2), on the same double talk.`,
    'Convergence is the time from the first echo until ERLE is within 3 dB of where that system settles.',
    'Framewise figures are means in dB over active 20 ms frames; framewise SDR takes those with double talk, and compensates the overall gain.',
    'A verdict compares each held-out clip with itself under the linear filter. Its intervals are Student’s, with the ' +
      'clips of one device taken together.',
    ...systems.slice(1).map((system) => `${system.name}: ${system.description}${identity(system)}.`),
  ]);
}

/** One page that needs no network and runs no script. */
export async function renderReport(evaluation: Evaluation, sources: ReportSources): Promise<string> {
  const { data, verdicts, skipped } = evaluation;
  const subject = verdicts[0]?.checkpoint ?? LINEAR;
  const hasEcho = evaluation.clips.some(({ scores }) => scores[subject].erle !== undefined);
  const learned: Markup[] = [];
  for (const { name, kind, source } of sources.systems) {
    const checkpoint = kind === 'checkpoint' && sources.checkpoints.get(source);
    if (checkpoint) learned.push(await checkpointSection(name, checkpoint));
  }
  const worst = hasEcho && (await worstClips(evaluation, subject, sources.clips, sources.systems));
  const page = markup`<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:; media-src data:">
<link rel="icon" href="data:,"><title>Echo canceller evaluation: ${subject}</title>${STYLE}</head><body><main>
<h1>Echo canceller evaluation</h1>
<p class="note">Recordings: ${data.join(', ')}. ${describeClips(evaluation)}.</p>
${verdicts.map(verdictCard)}
<h2>Comparison</h2>
<p class="note">Mean ± deviation over clips, with the best in bold. Read ERLE together with SDR or PESQ: muting the mic wins ERLE.</p>
${comparisonTable(evaluation)}
${hasEcho && markup`<h2>Echo removed</h2>${echoCharts(evaluation)}`}
${sweepSection(evaluation)}
<h2>Other measures</h2>${detailTable(evaluation)}
${learned}
${worst && markup`<h2>Worst clips</h2>${worst}${clipTable(evaluation, subject)}`}
${skipped.length > 0 && markup`<h2>${counted(skipped.length, 'clip')} skipped</h2>${notes(skipped.map(({ reason }) => reason))}`}
<h2>Method</h2>${method(evaluation, sources)}
</main></body></html>`;
  return `${REPORT_OPENING}\n${page}\n`;
}
