import { counted } from '../../support/counted.js';
import { lineChart, type Point, type Series, seriesColor } from '../chart.js';
import { type Markup, markup } from '../markup.js';
import { STYLE } from '../report/style.js';
import { notes } from '../report/tables.js';
import type { Curves, Diagnosis } from './diagnosis.js';
import { describeGain } from './wording.js';

export const DIAGNOSIS_OPENING = '<!doctype html>\n<!-- nlaec diagnosis -->';

const COLORS = { echo: seriesColor(0), residue: seriesColor(1), noise: '#5b6675' };

/** Finer steps would draw rounding as if it were movement. */
const toTenths = (points: Point[]): Point[] => points.map(([seconds, ms]) => [seconds, Math.round(10 * ms) / 10]);

function charts({ path, delay, markDelay, residueByLevel, noiseByLevel, spectra }: Curves): Markup {
  const captioned = (chart: Markup, caption: string): Markup =>
    markup`<div>${chart}<p class="note">${caption}</p></div>`;
  const left = (points: Point[]): Series => ({ name: 'left by the linear filter', points, color: COLORS.residue });
  const noise = (points: Point[]): Series => ({ name: 'noise', points, color: COLORS.noise, dashed: true });
  const delays: Series[] = [{ name: 'from the speech', points: toTenths(delay) }];
  if (markDelay.length > 0) delays.push({ name: 'from the timing marks', points: toTenths(markDelay), dashed: true });
  return markup`<div class="charts">${[
    captioned(
      lineChart({
        title: 'Echo path',
        xLabel: 'Time (ms)',
        yLabel: 'Level against its peak (dB)',
        series: [{ name: 'impulse response', points: path }],
      }),
      'How a click rings out. The filter covers the first 128 ms, unless --tail-ms lengthens it. A flat end is the floor of the measurement.',
    ),
    captioned(
      lineChart({
        title: 'Delay over time',
        xLabel: 'Time in the recordings (s)',
        yLabel: 'Delay (ms)',
        series: delays,
      }),
      'A slope is two clocks that drift, and a step within a recording is a dropped or repeated buffer. Gaps were not examined.',
    ),
    captioned(
      lineChart({
        title: 'Echo left against the level played',
        xLabel: 'Far end (dBFS)',
        yLabel: 'Against the mic (dB)',
        series: [left(residueByLevel), noise(noiseByLevel)],
        dots: true,
      }),
      'A curve that rises to the right shows distortion or overload. One that follows the noise shows that the echo is gone.',
    ),
    captioned(
      lineChart({
        title: 'Spectra',
        xLabel: 'Frequency (Hz)',
        yLabel: 'Level in 62.5 Hz (dBFS)',
        series: [
          { name: 'echo', points: spectra.echo, color: COLORS.echo },
          left(spectra.residue),
          noise(spectra.noise),
        ],
      }),
      'The space between what is left and the noise is all that any remedy but a quieter room can gain.',
    ),
  ]}</div>`;
}

/** One page that needs no network and runs no script. */
export function renderDiagnosis(diagnosis: Diagnosis, curves?: Curves): string {
  const { data, limit, summary, findings, remedies, examined, warnings, next } = diagnosis;
  const rows = remedies.map(
    (remedy) =>
      markup`<tr><th>${remedy.action}</th><td>${describeGain(remedy)}</td><td>${remedy.measured ? 'measured' : 'estimated'}</td></tr>`,
  );
  const table = markup`<h2>Remedies</h2><p class="note">The ERLE that each alone would add to the linear filter.</p>
<div class="scroll"><table><thead><tr><th>What to do</th><th>Gain</th><th>How it is known</th></tr></thead><tbody>${rows}</tbody></table></div>`;
  const page = markup`<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,"><title>Echo diagnosis: ${data.join(', ')}</title>${STYLE}</head><body><main>
<h1>Echo diagnosis</h1>
<p class="note">Recordings: ${data.join(', ')}. Examined: ${examined.seconds.toFixed(0)} s from ${counted(examined.clips, 'clip')}.</p>
<section class="verdict ${limit !== 'unknown' && 'unclear'}"><h2>${summary}</h2>${findings.map((finding) => markup`<p>${finding}</p>`)}
<p>Next: <code>${next}</code></p></section>
${remedies.length > 0 && table}
${curves && markup`<h2>Measurements</h2>${charts(curves)}`}
${warnings.length > 0 && markup`<h2>Passed over</h2>${notes(warnings)}`}
</main></body></html>`;
  return `${DIAGNOSIS_OPENING}\n${page}\n`;
}
