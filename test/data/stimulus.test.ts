import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readAudio } from '../../data/audio.js';
import { checkData } from '../../data/checks/check.js';
import { loadClip } from '../../data/clip.js';
import { findClips } from '../../data/dataset.js';
import { findAlignment } from '../../data/examples/alignment.js';
import { record } from '../../data/recording/record.js';
import { bestMark } from '../../data/stimulus/signals.js';
import { writeStimulus } from '../../data/stimulus/write-stimulus.js';
import { peak, rms, scale } from '../../signal/levels.js';
import { excerpt } from '../../signal/samples.js';
import { scratchFolders } from '../support/cli.js';
import { matchDb, pairFiles, speechOf, writeFiles } from '../support/recordings.js';

const scratch = scratchFolders();
process.env.NLAEC_CACHE_DIR = scratch();
const play = join(scratch(), 'stimulus.wav');
await writeStimulus(play, { minutes: 1 });
const { samples: farEnd } = await readAudio(play);
const part = (from, seconds) => excerpt(farEnd, Math.round(16000 * from), Math.round(16000 * seconds));
/** What a recorder holds that was started `early` seconds before the playback. */
const recorded = (early) => scale(part(-early, 60 + early), 0.5);

it('holds marks, silence, a sweep and speech at five levels, under full scale', () => {
  expect(farEnd.length).toBe(960000);
  expect(peak(farEnd)).toBeLessThan(0.99);
  expect(bestMark(part(0, 20))).toEqual({ at: 8000, correlation: expect.closeTo(1, 3) });
  expect(bestMark(part(27, 19)).at).toBe(16000);
  expect(bestMark(part(8.5, 19)).correlation).toBeLessThan(0.25);
  expect(peak(part(1, 3))).toBe(0);
  expect(rms(part(4, 3))).toBeCloseTo(0.2 / Math.SQRT2, 2);
  const levels = [0, 1, 2, 3, 4].map((step) => 20 * Math.log10(rms(part(8.5 + 3.8 * step, 3.8)))).sort((a, b) => a - b);
  expect(levels.slice(0, 3)).toEqual([-35, -29, -24].map((db) => expect.closeTo(db, 0)));
  expect(levels[4]).toBeGreaterThan(-22);
});

it("speaks with the user's files, and replaces only an earlier stimulus, when forced", async () => {
  const folder = writeFiles(scratch(), { 'speech/a.wav': speechOf(1, 2), 'speech/b.wav': speechOf(2, 5) });
  const [out, mine] = ['out.wav', 'speech/a.wav'].map((name) => join(folder, name));
  const options = { minutes: 0.2, speech: [join(folder, 'speech')] };
  expect(await writeStimulus(out, options)).toMatchObject({ seconds: 12, voices: 2 });
  await expect(writeStimulus(out, options)).rejects.toThrow(/add --force/);
  expect(await writeStimulus(out, { minutes: 0.1, force: true })).toMatchObject({ seconds: 6 });
  const before = readFileSync(mine);
  await expect(writeStimulus(mine, { minutes: 0.1, force: true })).rejects.toThrow(/not an earlier stimulus/);
  expect(readFileSync(mine)).toEqual(before);
  await expect(writeStimulus(out, { minutes: Number.NaN })).rejects.toThrow(/--minutes/);
});

it.each([47.3, -31.7])('is found in a recording that began %s s before it', async (early) => {
  const folder = writeFiles(scratch(), { 'a_mic.wav': recorded(early), 'a_lpb.wav': readFileSync(play) });
  const [clip] = await findClips([folder]);
  const audio = await loadClip({ ...clip, span: { startSeconds: Math.max(0, early) + 10, seconds: 10 } });
  expect(matchDb(audio.mic.subarray(1600), scale(audio.farEnd, 0.5).subarray(0, -1600))).toBeGreaterThan(50);
  expect(await checkData([folder])).toMatchObject({ unusableClips: 0 });
});

it("takes a device's own recording with --from, and keeps the end of a long one for testing", async () => {
  const long = new Float32Array(16000 * 175);
  long.set(farEnd);
  long.set(farEnd.toReversed(), 16000 * 110);
  const folder = writeFiles(scratch(), {
    'played.wav': long,
    'heard.wav': scale(excerpt(long, -200000, long.length + 220000), 0.5),
  });
  const options = { play: join(folder, 'played.wav'), from: join(folder, 'heard.wav'), out: join(folder, 'out') };
  expect(await record(options)).toMatchObject({ seconds: 175, test: join(options.out, 'test') });
  const clips = await findClips([options.out]);
  expect(clips.map(({ split }) => split).sort()).toEqual(['test', 'train']);
  const { farEnd: far, mic } = await loadClip({ ...clips[0], span: { startSeconds: 10, seconds: 10 } });
  expect(findAlignment(far, mic).delaySamples).toBe(1600);
});

it('replaces only its own recording, when forced', async () => {
  const folder = writeFiles(scratch(), { 'heard.wav': part(-2, 16), 'other.wav': speechOf(1, 8) });
  const options = { play, from: join(folder, 'heard.wav'), out: folder };
  await expect(record({ ...options, from: join(folder, 'other.wav') })).rejects.toThrow(/holds no echo/);
  await record(options);
  await expect(record(options)).rejects.toThrow(/add --force/);
  await record({ ...options, force: true });
  await expect(
    record({ ...options, force: true, from: join(folder, 'take_farend_singletalk_mic.wav') }),
  ).rejects.toThrow(/is an input/);
  writeFiles(folder, pairFiles('take_farend_singletalk', { mic: speechOf(1, 1), farEnd: speechOf(2, 1) }));
  await expect(record({ ...options, force: true })).rejects.toThrow(
    /take_farend_singletalk_mic.wav exists.*did not write/,
  );
  const out = writeFiles(scratch(), { 'recording.json': '{}' });
  await expect(record({ ...options, out, force: true })).rejects.toThrow(/recording.json exists/);
});

it('replaces what a killed run of the first version left', async () => {
  const list = readFileSync(join(import.meta.dirname, '../fixtures/recording/v1.json'));
  const out = writeFiles(scratch(), {
    'recording.json': list,
    'take_farend_singletalk_mic.wav': 'RIFF',
    'heard.wav': part(0, 14),
  });
  expect(await record({ play, from: join(out, 'heard.wav'), out, force: true })).toMatchObject({ seconds: 14 });
});
