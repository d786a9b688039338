import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { decode } from 'fast-png';
import { describe, expect, it } from 'vitest';
import { createStreamNetwork } from '../../canceller/network/create.js';
import { lineChart } from '../../evaluate/chart.js';
import { evaluate } from '../../evaluate/evaluate.js';
import { distortionCurves } from '../../evaluate/report/distortion-curve.js';
import { spectrograms } from '../../evaluate/report/spectrogram.js';
import { lacksChromium, withPage } from '../support/browser.js';
import { scratchFolders } from '../support/cli.js';
import { CLIP_LEVEL, clippingNetwork, writeClippedEcho, writeClippingCheckpoint } from '../support/clipping-device.js';
import { writeFixedSuppressor } from './fixed-suppressor.js';

const scratch = scratchFolders();

it('draws a clipping network as that clipping', async () => {
  const curves = distortionCurves(await createStreamNetwork(clippingNetwork()));
  expect([curves[3][0][0], curves[3].at(-1)[0]]).toEqual([-1, 1]);
  for (const [x, y] of curves.flat()) expect(y).toBeCloseTo(Math.max(-CLIP_LEVEL, Math.min(CLIP_LEVEL, x)), 5);
});

it('puts a 2 kHz tone a quarter of the way up a spectrogram, darker when it is quieter', () => {
  const tone = Float32Array.from({ length: 16000 }, (_, i) => Math.sin((Math.PI * i) / 4));
  const [loud, quiet] = spectrograms([tone, tone.map((x) => x / 100)]).map((png) => {
    const { width, height, data } = decode(png);
    return Array.from({ length: height }, (_, row) => data[(height - 1 - row) * width]);
  });
  expect(loud.indexOf(Math.max(...loud))).toBe(loud.length / 4);
  expect(quiet[loud.length / 4] / loud[loud.length / 4]).toBeCloseTo(0.5, 1);
});

it.each([
  [[]],
  [[[1, 1]]],
  [
    [
      [0, 2],
      [1, NaN],
      [2, 2],
      [3, Infinity],
    ],
  ],
])('charts the points %j with finite coordinates', (points) => {
  const svg = lineChart({ title: 't', xLabel: 'x', yLabel: 'y', series: [{ name: 's', points }] });
  expect(String(svg)).not.toMatch(/NaN|Infinity|undefined/);
});

describe.skipIf(lacksChromium())('the report in Chromium', () => {
  it('shows the result offline, with names as text, and fits a phone', async () => {
    const [data, work] = [scratch(), scratch()];
    const hostile = '<i>"&amp;';
    for (const name of [`${hostile}_farend_singletalk`, 'b_farend_singletalk']) await writeClippedEcho(data, name, 3);
    const history = [1, 2].map((step) => ({
      step,
      audioSeconds: 60 * step,
      trainLossDb: null,
      validationLossDb: -step,
      validationGainDb: step,
    }));
    const [run, report] = [join(work, hostile), join(work, 'new', 'report.html')];
    mkdirSync(run);
    await writeClippingCheckpoint(join(run, 'best.json'), { history });
    const suppressor = await writeFixedSuppressor(join(work, 'post.json'));
    const { systems, verdicts, stages } = await evaluate({
      data: [data],
      checkpoints: [run],
      suppressor,
      report,
      threads: 1,
    });
    // With no processing, the talker stands as far above the echo as it was put.
    for (const { db, sdr } of systems[0].serSweep) expect(sdr).toBeCloseTo(db, 2);
    expect(systems[0].snrSweep[0].sdr).toBeCloseTo(-3, 0);

    await withPage(
      async (page, problems) => {
        await page.goto(pathToFileURL(report).href);
        const verdict = await page.locator('.verdict').innerText();
        expect(verdict).toContain(`${hostile} is`);
        expect(verdict).toContain(`${verdicts[0].erleGain.mean.toFixed(2)} dB`);
        expect(await page.locator('#comparison tbody tr').nth(2).innerText()).toContain(
          systems[2].scores.sdr.mean.toFixed(1),
        );
        expect(await page.locator('#stages tbody tr').nth(1).innerText()).toContain(
          stages[1].gains.sdr.mean.toFixed(1),
        );
        expect(await page.locator('#comparison').locator('xpath=following::ul[1]').innerText()).toContain('--no-pesq');
        expect(await page.locator('i').count()).toBe(0);
        const erles = async () => (await page.locator('#clips tbody td:nth-child(3)').allInnerTexts()).map(Number);
        for (const sign of [1, -1]) {
          await page.getByRole('button', { name: /^ERLE/ }).first().click();
          const [first, second] = await erles();
          expect(Math.sign(second - first)).toBe(sign);
        }
        expect(await page.locator('svg').count()).toBe(10);
        expect(await page.locator('main').innerText()).not.toMatch(/NaN|undefined|null/);
        await page.waitForFunction(() =>
          [...document.querySelectorAll('audio')].every((audio) => audio.readyState > 0),
        );
        // Each of the four systems: a clip's echo, its half with a talker, perhaps another's, and the two worst clips.
        const seconds = await page.$$eval('audio', (players) => players.map((audio) => audio.duration));
        expect(seconds.join(' ')).toMatch(/^(3 ){4}((1\.5 ){4}){1,2}3( 3){7}$/);
        expect(await page.$$eval('img', (images) => images.map((image) => image.naturalWidth))).toEqual(
          seconds.map(() => 480),
        );
        expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
        expect(problems).toEqual([]);
      },
      { offline: true, viewport: { width: 375, height: 800 } },
    );
  });
});
