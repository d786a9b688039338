import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { beforeAll, describe, expect, it } from 'vitest';
import { writeWav } from '../../data/audio.js';
import { clipFingerprint } from '../../data/clip.js';
import { synthesizeSpeech } from '../../data/simulation/speech.js';
import { evaluate } from '../../evaluate/evaluate.js';
import type { Evaluation } from '../../evaluate/evaluation.js';
import { MEASURE_NAMES } from '../../evaluate/measures.js';
import { scoreSystem } from '../../evaluate/scoring/score-system.js';
import { highPass } from '../../signal/filters.js';
import { energy, scale } from '../../signal/levels.js';
import { Random } from '../../signal/random.js';
import { addTo } from '../../signal/samples.js';
import { nlaec, scratchFolders } from '../support/cli.js';
import { writeClippedEcho, writeClippingCheckpoint } from '../support/clipping-device.js';

const scratch = scratchFolders();
const systemOf = ({ systems }, name) => systems.find((system) => system.name === name);
const NAMES = [
  '=a_farend_singletalk',
  'b_farend_singletalk',
  'c_farend_singletalk',
  'd_farend_singletalk_with_movement',
];

describe('a folder of recordings', () => {
  const [data, work] = [scratch(), scratch()];
  const [run, other, csv] = ['run', 'other', 'scores.csv'].map((name) => join(work, name));
  let result: Evaluation;

  beforeAll(async () => {
    for (const folder of [run, other]) mkdirSync(folder);
    for (const name of NAMES) {
      const { mic } = await writeClippedEcho(data, name);
      // Untouched in the first half, 20 dB down in the second, and with a hum that the high-pass must ignore.
      const output = mic.map((x, i) => (i < mic.length / 2 - 800 ? x : 0.1 * x) + 0.02 * Math.sin(i / 300));
      if (name !== NAMES[2]) await writeWav(join(other, `${name}_enh.wav`), output, 16000);
    }
    await writeClippedEcho(data, 'e_doubletalk');
    writeFileSync(join(data, 'broken_farend_singletalk_mic.wav'), 'not audio');
    copyFileSync(join(data, `${NAMES[1]}_lpb.wav`), join(data, 'broken_farend_singletalk_lpb.wav'));
    const [micPath, farPath] = ['mic', 'lpb'].map((role) => join(data, `${NAMES[1]}_${role}.wav`));
    await writeClippingCheckpoint(join(run, 'best.json'), { clips: [clipFingerprint({ micPath, farPath })] });
    result = await evaluate({ data: [data], checkpoints: [run], against: [other], csv, threads: 1 });
  });

  it('scores the bare mic at 0 dB, and the true distortion above linear', () => {
    const [mic, linear, checkpoint] = result.systems.map(({ scores }) => scores);
    expect(mic.erle.mean).toBe(0);
    expect(mic.sdr.mean).toBeCloseTo(0, 3);
    expect(linear.erle.mean).toBeGreaterThan(5);
    expect(checkpoint.erle.mean).toBeGreaterThan(linear.erle.mean + 10);
    expect(checkpoint.pesq.mean).toBeGreaterThan(linear.pesq.mean);
    expect(result.talker).toBe("other clips' far-end speech");
  });

  it('marks the clip trained on, and keeps it out of the verdict', () => {
    expect(result.clips.map(({ trainedOn }) => trainedOn)).toEqual([[], ['run'], [], []]);
    const gains = [0, 2, 3].map((i) => result.clips[i].scores.run.erle - result.clips[i].scores.linear.erle);
    expect(result.verdicts).toMatchObject([{ checkpoint: 'run', heldOutClips: 3, trainedOnClips: 1 }]);
    expect(result.verdicts[0].erleGain.mean).toBeCloseTo((gains[0] + gains[1] + gains[2]) / 3, 9);
  });

  it('names, skips and counts the bad clip', () => {
    expect(result.counts).toMatchObject({ found: 6, scored: 4, unscored: 1, skipped: 1 });
    expect(result.skipped[0].reason).toContain('broken_farend_singletalk_mic.wav');
  });

  it("scores another system's files over the high-passed second half, and says what is missing", () => {
    const { scores, absent, failed } = systemOf(result, 'other');
    expect(scores.erle.mean).toBeCloseTo(20, 1);
    expect(absent.sdr).toMatch(/as recorded/);
    expect(failed).toEqual([{ clip: NAMES[2], reason: expect.stringContaining('_enh.wav') }]);
  });

  it('gives every measure a figure or a reason, and splits by path change', () => {
    for (const { scores, absent } of result.systems) {
      expect(MEASURE_NAMES.filter((measure) => !scores[measure] && !absent[measure])).toEqual([]);
    }
    const { withPathChange, withoutPathChange } = systemOf(result, 'linear');
    expect(withPathChange.erle).toEqual({ mean: result.clips[3].scores.linear.erle, deviation: null, clips: 1 });
    expect(withoutPathChange.erle.clips).toBe(3);
  });

  it('writes a CSV in which no name is a formula', () => {
    const rows = parse(readFileSync(csv), { columns: true });
    expect(rows).toHaveLength(4 * 4 + 1);
    expect(rows[1]).toMatchObject({
      clip: `'${NAMES[0]}`,
      system: 'linear',
      erle: result.clips[0].scores.linear.erle.toFixed(3),
      mse: '',
    });
    expect(rows.at(-1).problem).toBe(result.skipped[0].reason);
  });

  it('gives the same result from the command line on two threads', () => {
    const { stdout, stderr, status } = nlaec([
      'evaluate',
      '--checkpoint',
      run,
      data,
      '--against',
      other,
      '--threads',
      '2',
      '--json',
    ]);
    expect(status).toBe(0);
    expect(JSON.parse(stdout)).toEqual(JSON.parse(JSON.stringify(result)));
    expect(stderr).toMatch(/5 of 5 clips[\s\S]*Skipped: .*broken_farend/);
  });

  it.each([
    [{ csv }, /add --force/],
    [{ csv: join(data, `${NAMES[1]}_mic.wav`), force: true }, /not an earlier output/],
    [{ report: join(run, 'best.json'), force: true }, /not an earlier output/],
    [{ report: join(csv, 'page.html') }, /cannot be written/],
    [{ against: ['nlsm'] }, /nlsm: no such baseline/],
    [{ against: [run] }, /holds no output files/],
    [{ checkpoints: [other] }, /no best.json/],
    [{ speech: run }, /holds no WAV or FLAC/],
    [{ aecmos: csv }, /not a usable AECMOS model/],
    [{ tailMs: 5 }, /tail must be/],
    [{ threads: 0 }, /--threads/],
    [{ data: [join(data, 'e_doubletalk_mic.wav')] }, /--aecmos/],
    [{ data: [join(data, 'broken_farend_singletalk_mic.wav')] }, /No clip could be scored.*broken/],
  ])('refuses bad input %#', async (options, message) => {
    const refusal = evaluate({ data: [data], checkpoints: [], threads: 1, ...options });
    await expect(refusal).rejects.toMatchObject({ code: 'NLAEC_BAD_INPUT', message: expect.stringMatching(message) });
    expect(existsSync(csv)).toBe(true);
  });
});

it('measures MSE, EMSE and misalignment against the truth', async () => {
  const [data, other] = [scratch(), scratch()];
  const { mic: quiet, echo } = await writeClippedEcho(data, 'a_doubletalk');
  const near = scale(synthesizeSpeech(new Random(1), echo.length), 0.03);
  const mic = addTo(quiet.slice(), near);
  for (const [role, signal] of Object.entries({ mic, near, echo }))
    await writeWav(join(data, `a_doubletalk_${role}.wav`), signal, 16000);
  await writeWav(join(other, 'a_doubletalk_enh.wav'), addTo(mic.slice(), echo, -0.9), 16000);

  const result = await evaluate({ data: [data], checkpoints: [], against: [other], threads: 1 });
  const [bare, , tenth] = Object.values(result.clips[0].scores);
  const echoDb = 10 * Math.log10(energy(highPass(echo).subarray(32000)) / 32000);
  expect(bare.emse).toBeCloseTo(echoDb, 3);
  expect(tenth.emse).toBeCloseTo(echoDb - 20, 3);
  expect(tenth.mse).toBeGreaterThan(tenth.emse);
  expect(tenth.misalignment).toBeCloseTo(-20, 2);
  expect(tenth.recordedSdr - bare.recordedSdr).toBeCloseTo(20, 1);
  expect(result.talker).toBe('synthetic speech');
});

describe('one system on one clip', async () => {
  const { mic, farEnd } = await writeClippedEcho(scratch(), 'a', 2);
  const speech = synthesizeSpeech(new Random(1), mic.length);
  const trial = {
    clip: { scenario: 'farend-singletalk' },
    mic,
    farEnd,
    micWithoutTalker: mic,
    speech,
    blocks: [],
    full: false,
    pesq: () => 1,
  };
  const score = (process, traits) =>
    scoreSystem({ canceller: { latencySamples: 0, reset() {}, process }, ...traits }, trial);

  it('does not count its filtering of the talker as distortion, if it is known to filter', async () => {
    const inverting = (input, far) => scale(addTo(input.slice(), mic, far.some(Boolean) ? -0.9 : 0), -1);
    expect((await score(inverting, { filtersTalker: true })).readings.sdr).toBeCloseTo(20, 2);
    expect((await score(inverting)).readings.sdr).toBeLessThan(-5);
  });

  it('has a failure and no figures if it diverges', async () => {
    expect(await score((input) => input.map(() => NaN))).toMatchObject({
      readings: {},
      failure: 'its output is not finite',
    });
  });
});
