import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findClips } from '../../data/dataset.js';
import { writeSimulatedSet } from '../../data/simulation/write-set.js';
import { doubleTalkDetection } from '../../reproduce/double-talk.js';
import { prepareFolder } from '../../reproduce/folder.js';
import { offlineIdentification } from '../../reproduce/kernel-hammerstein.js';
import { prepareData } from '../../reproduce/neural-data.js';
import { compareWithPaper } from '../../reproduce/neural-tables.js';
import { identification } from '../../reproduce/volterra-convex.js';
import { nlaec, scratchFolders } from '../support/cli.js';

const folder = scratchFolders();
const context = { data: [], seed: 1, effort: 0.01, onProgress: () => {} };
const verdicts = ({ findings }) => findings.map(({ reproduced }) => reproduced);

describe('nlaec reproduce', () => {
  const out = join(folder(), 'out');

  test('writes a page and figures, and prints the verdicts', () => {
    const { status, stdout } = nlaec(['reproduce', 'wiener-hammerstein', '--effort', '0.01', '--out', out, '--json']);
    expect(status).toBe(0);
    const result = JSON.parse(stdout);
    expect(result.findings[0]).toMatchObject({ paper: 'by over 6 dB', reproduced: true });
    expect(JSON.parse(readFileSync(join(out, 'reproduction.json'), 'utf8'))).toEqual(result);
    expect(readFileSync(result.page, 'utf8')).toContain(result.findings[0].ours);
    expect(readFileSync(join(out, 'figure-1.svg'), 'utf8')).toMatch(/^<svg (?!.*NaN)/s);
  });

  test.each([
    [['wiener-hammerstein'], /--force/],
    [['volterra'], /Choose from neural, /],
    [['neural', '--effort', '0'], /--effort/],
    [['neural', 'no-such-folder', '--force'], /no-such-folder/],
  ])('refuses %j and loses nothing', (args, message) => {
    const { status, stderr } = nlaec(['reproduce', ...args, '--out', out]);
    expect(status).toBe(2);
    expect(stderr).toMatch(message);
    expect(existsSync(join(out, 'index.html'))).toBe(true);
  });

  test("never replaces a folder that is someone else's", () => {
    const foreign = folder();
    writeFileSync(join(foreign, 'index.html'), 'mine');
    expect(nlaec(['reproduce', 'neural', '--out', foreign, '--force']).status).toBe(2);
    expect(readFileSync(join(foreign, 'index.html'), 'utf8')).toBe('mine');
    writeFileSync(join(foreign, 'reproduction.json'), '{"mine":true}');
    expect(nlaec(['reproduce', 'neural', '--out', foreign, '--force']).status).toBe(2);
    expect(readFileSync(join(foreign, 'index.html'), 'utf8')).toBe('mine');
  });

  test('replaces only what the earlier paper wrote', async () => {
    const used = folder();
    await prepareFolder(used, 'volterra-convex', false, []);
    for (const name of ['index.html', 'train.csv']) writeFileSync(join(used, name), 'text');
    await expect(prepareFolder(used, 'neural', true, [])).rejects.toThrow(/train.csv is not from/);
    await prepareFolder(used, 'kernel-hammerstein', true, []);
    expect(readdirSync(used)).toEqual(['reproduction.json', 'train.csv']);
  });
});

describe('verdicts come from the run', () => {
  test('KIHAM identifies its system', () => {
    expect(verdicts(offlineIdentification(context))).toEqual([true, true]);
  });

  test('three passes are too few for the Volterra filter', () => {
    expect(verdicts(identification(context))[1]).toBe(false);
  });

  test('a threshold from the same frames raises no false alarm', () => {
    expect(doubleTalkDetection(context).findings[0].ours).toMatch(/found, 0\.0% false alarms/);
  });

  const system = (merit, changing = true) => {
    const figures = new Proxy(
      {},
      { get: (_, measure) => ({ mean: measure === 'convergenceSeconds' ? 9 - merit : merit, deviation: 1, clips: 2 }) },
    );
    const sweep = [{ db: 0, sdr: merit, pesq: merit }];
    return {
      scores: figures,
      withoutPathChange: figures,
      withPathChange: changing ? figures : {},
      serSweep: sweep,
      snrSweep: sweep,
    };
  };

  test('the neural paper holds only where the proposed network leads', () => {
    expect(verdicts(compareWithPaper([7, 3, 2, 1].map((merit) => system(merit))))).toEqual(Array(6).fill(true));
    expect(verdicts(compareWithPaper([7, 8, 2, 1].map((merit) => system(merit))))).toEqual([
      true,
      ...Array(5).fill(false),
    ]);
    expect(verdicts(compareWithPaper([1, 1, 1, 1].map((merit) => system(merit, false))))).toEqual(Array(5).fill(false));
  });
});

test('given recordings are divided into training and test clips that keep their labels', async () => {
  const data = join(folder(), 'a "quoted", set');
  await writeSimulatedSet(data, { clips: 6, seconds: 1, pathChange: 0.5, doubleTalk: 0.5 });
  const { train, test } = await prepareData({ ...context, data: [data], out: folder() });
  const labels = (clips) => clips.map(({ micPath, scenario, movement }) => [micPath, scenario, movement].join()).sort();
  const parts = [await findClips(train), await findClips(test)];
  expect(parts.every((clips) => clips.length > 0)).toBe(true);
  expect(labels(parts.flat())).toEqual(labels(await findClips([data])));
});
