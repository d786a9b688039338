import type { Clip } from '../../data/clip.js';
import type { NearEndSources } from '../../data/examples/near-end.js';
import { type AnyCheckpoint, checkpointId } from '../../model/checkpoint/checkpoint.js';
import { counted } from '../../support/counted.js';
import type { Evaluation, Verdict } from '../evaluation.js';
import { type Markup, markup } from '../markup.js';
import { REPORT_OPENING } from '../output-files.js';
import { hasSuppressor, stageMeasures } from '../stage-wording.js';
import { isLearned, LINEAR, type System } from '../systems.js';
import { describeClips, formatRange, signed, verdictGrounds, verdictHeadline } from '../wording.js';
import { checkpointSection, echoCharts, sweepSection } from './charts.js';
import { clipTable, SORT_HASH } from './clip-table.js';
import { stageListening, worstClips } from './listening.js';
import { STYLE } from './style.js';
import { comparisonTable, detailTable, notes, stageTable } from './tables.js';

/** What the page needs besides the figures, to draw networks and to run clips again. */
export interface ReportSources {
  clips: Clip[];
  systems: System[];
  /** By a system's `source`. */
  checkpoints: Map<string, AnyCheckpoint>;
  sounds: NearEndSources;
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

function method({ talker, systems: [bare] }: Evaluation, { systems, checkpoints }: ReportSources): Markup {
  const identity = (system: System): string => {
    const checkpoint = isLearned(system) && checkpoints.get(system.source);
    return checkpoint ? `, id ${checkpointId(checkpoint)}` : '';
  };
  return notes([
    'ERLE is mic over output with no talker present. SDR adds a talker as loud as the echo, and is talker over ' +
      '(output − talker). Both are energy ratios over the second half of each clip, at 16 kHz, after a 100 Hz high-pass.',
    `The talker is ${talker}.${bare.scores.pesq ? ' PESQ is wideband (P.862.2), on the same double talk.' : ''}`,
    'Convergence is the time from the first echo until ERLE is within 3 dB of where that system settles.',
    'Framewise figures are means in dB over active 20 ms frames; framewise SDR takes those with double talk, and compensates the overall gain.',
    'A verdict compares each held-out clip with itself under the linear filter. Its intervals are Student’s, with the ' +
      'clips of one device taken together. One long recording is cut into blocks, and its interval widened as far as ' +
      'neighbouring blocks are alike.',
    ...systems.slice(1).map((system) => `${system.name}: ${system.description}${identity(system)}.`),
  ]);
}

/** One page that needs no network. Its only script sorts a table. */
export async function renderReport(evaluation: Evaluation, sources: ReportSources): Promise<string> {
  const { data, verdicts, skipped } = evaluation;
  const subject = verdicts[0]?.checkpoint ?? LINEAR;
  const hasEcho = evaluation.clips.some(({ scores }) => scores[subject].erle !== undefined);
  const learned: Markup[] = [];
  const shown = new Set<AnyCheckpoint>();
  for (const { name, kind, source } of sources.systems.filter(isLearned)) {
    const checkpoint = sources.checkpoints.get(source);
    if (!checkpoint || shown.has(checkpoint)) continue;
    shown.add(checkpoint);
    learned.push(await checkpointSection(kind === 'suppressor' ? source : name, checkpoint));
  }
  const showsStages = hasSuppressor(evaluation) && stageMeasures(evaluation).length > 0;
  const page = markup`<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src '${SORT_HASH}'; style-src 'unsafe-inline'; img-src data:; media-src data:">
<link rel="icon" href="data:,"><title>Echo canceller evaluation: ${subject}</title>${STYLE}</head><body><main>
<h1>Echo canceller evaluation</h1>
<p class="note">Recordings: ${data.join(', ')}. ${describeClips(evaluation)}.</p>
${verdicts.map(verdictCard)}
${evaluation.advice !== null && markup`<p class="advice">${evaluation.advice}</p>`}
${showsStages && markup`<h2>What each stage adds</h2>${stageTable(evaluation)}`}
<h2>Comparison</h2>
<p class="note">Mean ± deviation over clips, with the best in bold. Read ERLE together with the talker's scores beside it: muting the mic wins ERLE.</p>
${comparisonTable(evaluation)}
${await stageListening(evaluation, sources)}
${hasEcho && markup`<h2>Echo removed</h2>${echoCharts(evaluation)}`}
${sweepSection(evaluation)}
<h2>Other measures</h2>${detailTable(evaluation)}
${learned}
${await worstClips(evaluation, subject, sources)}
<h2>Every clip</h2>${clipTable(evaluation)}
${skipped.length > 0 && markup`<h2>${counted(skipped.length, 'clip')} skipped</h2>${notes(skipped.map(({ reason }) => reason))}`}
<h2>Method</h2>${method(evaluation, sources)}
</main></body></html>`;
  return `${REPORT_OPENING}\n${page}\n`;
}
