import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { describeEvaluation } from '../../cli/evaluate-text.js';
import { clipFingerprint } from '../../data/clip.js';
import { evaluate } from '../../evaluate/evaluate.js';
import type { Evaluation } from '../../evaluate/evaluation.js';
import { openLineup } from '../../evaluate/lineup.js';
import { cutBlocks } from '../../evaluate/scoring/blocks.js';
import { nlaec, scratchFolders } from '../support/cli.js';
import { writeClippedEcho, writeClippingCheckpoint } from '../support/clipping-device.js';
import { writeFixedSuppressor } from './fixed-suppressor.js';

const scratch = scratchFolders();
const [data, work] = [scratch(), scratch()];
const [run, post] = ['run', 'post'].map((name) => join(work, name));
const fingerprint = (name) =>
  clipFingerprint({ micPath: join(data, `${name}_mic.wav`), farPath: join(data, `${name}_lpb.wav`) });

beforeAll(async () => {
  for (const folder of [run, post]) mkdirSync(folder);
  for (const name of 'abcd') await writeClippedEcho(data, name, 3);
  await writeClippingCheckpoint(join(run, 'best.json'), { clips: [fingerprint('a')] });
  await writeFixedSuppressor(join(post, 'best.json'), [fingerprint('b')]);
});

describe('with a suppressor', () => {
  let result: Evaluation;
  beforeAll(async () => {
    result = await evaluate({
      data: [data],
      checkpoints: [run],
      suppressor: post,
      denoise: true,
      pesq: false,
      threads: 1,
    });
  });

  it('gives each stage its own gain, and shows what turning down does to the talker', () => {
    expect(result.stages.map(({ adds, base, system }) => `${base} ${adds} ${system}`)).toEqual([
      'unprocessed filter linear',
      'linear network run',
      'run suppressor run+post',
      'run+post denoising run+denoise',
    ]);
    const [filter, network, passing, ducking] = result.stages.map(({ gains }) => gains);
    expect(filter.erle.mean).toBeCloseTo(result.systems[1].scores.erle.mean, 9);
    expect(network.erle).toEqual(result.verdicts[0].erleGain);
    expect(passing.erle.mean).toBeCloseTo(0, 0);
    expect(passing.sdr.mean).toBeCloseTo(0, 0);
    expect(ducking.erle.mean).toBeGreaterThan(15);
    expect(ducking.sdr.mean).toBeLessThan(-5);
    expect(describeEvaluation(result)).toMatch(/\ndenoising +\+\d+\.\d ± [\d.]+ +-\d/);
  });

  it('keeps the clips that any stage trained on out of the gains from there on', () => {
    expect(result.clips.map(({ trainedOn }) => trainedOn)).toEqual([
      ['run', 'run+post', 'run+denoise'],
      ['run+post', 'run+denoise'],
      [],
      [],
    ]);
    expect(result.stages.map(({ trainedOnClips }) => trainedOnClips)).toEqual([0, 1, 2, 2]);
    const gains = result.clips.slice(2).map(({ scores }) => scores['run+denoise'].sdr - scores['run+post'].sdr);
    expect(result.stages[3].gains.sdr.mean).toBeCloseTo((gains[0] + gains[1]) / 2, 9);
  });

  it('puts it behind the linear filter if there is no checkpoint, and refuses a network in its place', async () => {
    const { systems } = await openLineup({ checkpoints: [], suppressor: post, against: ['nlms'] });
    expect(systems.map(({ name }) => name)).toEqual(['unprocessed', 'linear', 'linear+post', 'nlms']);
    await expect(openLineup({ suppressor: run })).rejects.toThrow(/not a suppressor/);
  });
});

it.each([
  [[], true],
  [['--no-pesq'], false],
])('with the flags %j, it is %s that PESQ is loaded and shown', (flags, wanted) => {
  const options = { env: { ...process.env, NODE_DEBUG: 'esm' }, maxBuffer: 2 ** 28 };
  const { stdout, stderr, status } = nlaec(['evaluate', join(data, 'a_mic.wav'), '--linear', ...flags], options);
  expect(status).toBe(0);
  expect(stderr.includes('evaluate/pesq/')).toBe(wanted);
  expect(/PESQ\b[\s\S]*licence/.test(stdout)).toBe(wanted);
});

it('ends with a diagnosis where no checkpoint is shown to be better, and shortens the filter on request', async () => {
  const one = scratch();
  await writeClippedEcho(one, 'one', 8);
  const result = await evaluate({ data: [one], checkpoints: [run], pesq: false, threads: 1 });
  expect(result.verdicts[0].outcome).toBe('unknown');
  expect(describeEvaluation(result)).toMatch(/distort[^\n]*nlaec diagnose[^\n]*$/);
  const short = await evaluate({ data: [one], checkpoints: [], tailMs: 32, pesq: false, threads: 1 });
  expect(short.systems[1].scores.erle.mean).not.toBe(result.systems[1].scores.erle.mean);
});

describe('one long recording', () => {
  it('is judged in blocks, around the gain of the whole', async () => {
    const long = scratch();
    await writeClippedEcho(long, 'long', 36);
    const result = await evaluate({ data: [long], checkpoints: [run], pesq: false, threads: 1 });
    const [verdict] = result.verdicts;
    expect(verdict).toMatchObject({ outcome: 'better', heldOutClips: 1, blocks: 6 });
    const { linear, run: neural } = result.clips[0].scores;
    for (const measure of ['erle', 'sdr']) {
      expect(verdict[`${measure}Gain`].low).toBeLessThan(neural[measure] - linear[measure]);
      expect(verdict[`${measure}Gain`].high).toBeGreaterThan(neural[measure] - linear[measure]);
    }
    expect(describeEvaluation(result)).toContain('judged in 6 blocks');
    expect(result.advice).toBeNull();
  });

  it('has no block in a pause, and none at all if it is short', () => {
    const echo = new Float32Array(15 * 16000).fill(1);
    expect(cutBlocks(echo.subarray(0, 11 * 16000))).toEqual([]);
    expect(cutBlocks(echo.fill(0.01, 48000, 96000)).map(([start]) => start / 16000)).toEqual([0, 6, 9, 12]);
  });
});
