import { join } from 'node:path';
import { expect, it } from 'vitest';
import { encodeWav } from '../../data/audio.js';
import { findClips, scanClips } from '../../data/dataset.js';
import { Examples } from '../../data/examples/examples.js';
import { resample } from '../../signal/resample.js';
import { addTo, excerpt } from '../../signal/samples.js';
import { scratchFolders } from '../support/cli.js';
import { matchDb, speechOf, writeFiles } from '../support/recordings.js';

const scratch = scratchFolders();
process.env.NLAEC_CACHE_DIR = scratch();
const HEADER = 'file_id,farend_src,nearend_src,is_farend_noisy,is_nearend_noisy,ser,echo_delay\n';
const row = (id, reader) => `${id},book_1_chp_2_reader_${reader}_3_seg_0.wav,other.wav,False,True,-1.5,50.2\n`;
const emptyClip = (id, roles = ['mic', 'farend', 'nearend', 'target', 'echo']) =>
  Object.fromEntries(roles.map((role) => [`${id}_${role}.wav`, '']));
const set = {
  ...emptyClip('f00000'),
  ...emptyClip('f00001'),
  'meta.csv': HEADER + row('f00001', 22) + row('f00000', 11) + row('f00002', 33),
};

it('finds the clips by their folder, their table or one of their files, grouped by far-end reader', async () => {
  const folder = writeFiles(scratch(), set);
  const { clips, problems } = scanClips([folder]);
  expect(problems).toEqual([]);
  expect(clips.map(({ id, group, scenario, split }) => [id, group, scenario, split])).toEqual([
    ['f00000', 'reader_11', 'doubletalk', undefined],
    ['f00001', 'reader_22', 'doubletalk', undefined],
  ]);
  expect(await findClips([join(folder, 'meta.csv')])).toEqual(clips);
  for (const role of ['mic', 'farend', 'echo'])
    expect(await findClips([join(folder, `f00001_${role}.wav`)])).toEqual([clips[1]]);
});

it('takes the table from the folder above', async () => {
  const folder = writeFiles(scratch(), { 'meta.csv': set['meta.csv'] });
  writeFiles(join(folder, 'unpacked'), emptyClip('f00002'));
  expect(await findClips([folder])).toMatchObject([{ id: 'unpacked/f00002', group: 'reader_33' }]);
});

it('trains towards the talker with the noise, at 16 kHz', async () => {
  const [farend, target, noise] = [1, 2, 3].map((seed) => speechOf(seed, 3));
  const [echo, nearend] = [excerpt(farend, -800, 48000), addTo(target.slice(), noise, 0.5)];
  const signals = { farend, target, echo, nearend, mic: addTo(echo.slice(), nearend) };
  const files = Object.entries(signals).map(([role, samples]) => [
    `f00000_${role}.wav`,
    encodeWav(resample(samples, 16000, 48000), 48000),
  ]);
  const clips = await findClips([writeFiles(scratch(), { ...Object.fromEntries(files), 'meta.csv': set['meta.csv'] })]);
  const example = await (await Examples.create(clips, { segmentSeconds: 2, noiseShare: 0 })).example(0);
  const left = addTo(example.mic, example.target, -1);
  expect(matchDb(left.subarray(192), example.farEnd.subarray(0, -192))).toBeGreaterThan(50);
});

it.each([
  [/meta.csv is missing/, emptyClip('f00000')],
  [/no row/, { ...set, ...emptyClip('f00009') }],
  [/no f00002_nearend file.*no target/, { ...set, ...emptyClip('f00002', ['mic', 'farend', 'target']) }],
  [/no f00002_mic file/, { ...set, ...emptyClip('f00002', ['farend']) }],
])('warns of a part that is absent: %s', (message, files) => {
  expect(scanClips([writeFiles(scratch(), files)]).problems).toMatchObject([
    { message: expect.stringMatching(message) },
  ]);
});

it.each([
  [/line 2: file_id is "first"/, row('first', 1)],
  [/line 3: file_id f00000 has an earlier row/, row('f00000', 1) + row('f00000', 2)],
])('refuses a table that is wrong: %s', async (message, rows) => {
  await expect(findClips([writeFiles(scratch(), { ...set, 'meta.csv': HEADER + rows })])).rejects.toThrow(message);
});
