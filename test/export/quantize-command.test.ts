import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { quantize as quantizeInLibrary } from '../../export/quantize/quantize.js';
import { loadCheckpoint, loadSuppressor } from '../../model/checkpoint/checkpoint.js';
import { nlaec, scratchFolders } from '../support/cli.js';
import { writeClippedEcho, writeClippingCheckpoint } from '../support/clipping-device.js';
import { QUICK } from '../support/quick-run.js';

const scratch = scratchFolders();
const cwd = scratch();
const quantize = (...args) => nlaec(['quantize', ...args, '--data', 'data', '--threads', '1'], { cwd });
let result: ReturnType<typeof JSON.parse>;

beforeAll(async () => {
  for (const folder of ['data', 'run']) mkdirSync(join(cwd, folder));
  for (const name of ['a', 'b', 'c']) await writeClippedEcho(join(cwd, 'data'), name, 5);
  await writeClippingCheckpoint(join(cwd, 'run', 'best.json'), { recipe: QUICK, clips: ['seen'] });
  const run = quantize('run', '--out', 'int', '--json');
  expect(run.status, run.stderr).toBe(0);
  result = JSON.parse(run.stdout);
});

it("keeps the network's gain on held-out clips, and its record of training", async () => {
  const { linear, float, quantized } = result.scores;
  expect(result).toMatchObject({ heldOut: true, scoredClips: 1, kept: 'quantized' });
  expect(float.erle).toBeGreaterThan(linear.erle + 5);
  expect(quantized.erle).toBeCloseTo(float.erle, 0);
  expect(quantized.sdr).toBeCloseTo(float.sdr, 0);
  const { network, training } = await loadCheckpoint(join(cwd, 'int'));
  expect([network.kind, training.clips]).toEqual(['gru-plu-int8', ['seen']]);
  expect(nlaec(['info', 'int'], { cwd }).stdout).toContain('gru-plu-int8');
});

it.each([
  [['run', '--out', 'int'], /exists already.*--force/],
  [['run', '--out', 'run', '--force'], /float checkpoint, which would be lost/],
  [['int', '--out', 'again'], /quantized already/],
  [['run', '--out', 'again', '--minutes', '-1'], /--minutes is -1/],
])('refuses %j', (args, message) => {
  const contents = () => ['run', 'int'].map((folder) => readFileSync(join(cwd, folder, 'best.json'), 'utf8'));
  const before = contents();
  expect(quantize(...args)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  expect(contents()).toEqual(before);
});

it('fine-tunes, and keeps the better of the two', async () => {
  const run = quantize('run', '--out', 'tuned', '--minutes', '0.15', '--json');
  expect(run.status, run.stderr).toBe(0);
  const { scores, kept } = JSON.parse(run.stdout);
  const merit = ({ erle, sdr }) => erle + sdr;
  expect(merit(scores[kept])).toBe(Math.max(merit(scores.quantized), merit(scores.fineTuned)));
  const { training } = await loadCheckpoint(join(cwd, 'tuned'));
  expect(training.history.length > 0).toBe(kept === 'fineTuned');
});

it('quantizes a suppressor from a program, at almost no cost', async () => {
  const [out, tasks] = [join(cwd, 'small'), new Set()];
  const options = { checkpoint: 'suppressor-small', data: [join(cwd, 'data')], out, threads: 1 };
  const { scores, layers } = await quantizeInLibrary({ ...options, onProgress: ({ task }) => tasks.add(task) });
  expect([...tasks]).toEqual(['scenes', 'score']);
  expect(layers[0].stageBelowDb).toBeGreaterThan(8);
  expect(scores.quantized.erle).toBeGreaterThan(scores.linear.erle + 3);
  expect(scores.quantized.sdr).toBeGreaterThan(scores.float.sdr - 0.5);
  expect((await loadSuppressor(out)).integer.kind).toBe('suppressor-int8');

  writeFileSync(join(out, 'best.json'), 'my notes');
  await expect(quantizeInLibrary({ ...options, force: true })).rejects.toThrow(/no checkpoint .* would be lost/);
});
