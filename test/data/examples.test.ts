import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { findClips } from '../../data/dataset.js';
import { Examples } from '../../data/examples/examples.js';
import { isSameSound } from '../../signal/envelope.js';
import { peak, rms, scale } from '../../signal/levels.js';
import { stretch } from '../../signal/resample.js';
import { addTo, excerpt } from '../../signal/samples.js';
import { scratchFolders } from '../support/cli.js';
import { echoPair, matchDb, pairFiles, speechOf, writeFiles } from '../support/recordings.js';

const scratch = scratchFolders();
process.env.NLAEC_CACHE_DIR = scratch();
const examplesOf = async (files, options) => Examples.create(await findClips([writeFiles(scratch(), files)]), options);
const clean = { talkerShare: 0, noiseShare: 0 };
const range = (count) => [...Array(count).keys()];
const bytesOf = ({ farEnd, mic, target }) =>
  Buffer.concat([farEnd, mic, target].map(({ buffer }) => Buffer.from(buffer)));

/** How well the mic, less its target, is half the far end `lead` samples later. */
function echoMatchDb({ farEnd, mic, target }, lead, from = lead, to = mic.length) {
  const echo = scale(excerpt(farEnd, -lead, mic.length), 0.5);
  return matchDb(addTo(mic.slice(), target, -1).subarray(from, to), echo.subarray(from, to));
}

const mixed = {
  ...pairFiles('a_farend_singletalk', echoPair(1, 4, 30)),
  ...pairFiles('b_farend_singletalk', echoPair(2, 6, 3000)),
  ...pairFiles('c_farend_singletalk', { farEnd: speechOf(3, 2), mic: speechOf(4, 2) }),
  ...pairFiles('d_doubletalk', echoPair(5, 2)),
  ...pairFiles('e_farend_singletalk', { ...echoPair(6, 2), farEnd: 'not audio at all' }),
  'f_nearend_singletalk_mic.wav': speechOf(7, 2),
};

it('depends on the index alone, whatever was read or cached before', async () => {
  const clips = await findClips([writeFiles(scratch(), mixed)]);
  const options = { seed: 3, segmentSeconds: 2, leadSamples: [112, 256] };
  const first = await Examples.create(clips, options);
  const forwards = [];
  for (const index of range(14)) forwards.push(bytesOf(await first.example(index)));
  const second = await Examples.create(clips, { ...options, cacheBytes: 0 });
  const backwards = await Promise.all(range(14).map((index) => second.example(13 - index)));
  expect(backwards.reverse().map((example, index) => bytesOf(example).equals(forwards[index]))).toEqual(
    Array(14).fill(true),
  );
  expect(second.leftOut).toEqual({
    'double talk with no target': 1,
    'near end only': 1,
    'no echo found': 1,
    unreadable: 1,
  });
  expect(new Set(backwards.map(({ clip }) => clip.group))).toEqual(new Set(['a', 'b']));
  expect(bytesOf(await (await Examples.create(clips, { ...options, seed: 4 })).example(0)).equals(forwards[0])).toBe(
    false,
  );
});

it('visits every segment once an epoch, in a new order', async () => {
  const files = Object.assign({}, ...[2, 3, 4].map((seconds) => pairFiles(`${seconds}`, echoPair(seconds, seconds))));
  const examples = await examplesOf(files, { segmentSeconds: 1, ...clean });
  const ids = (await Promise.all(range(18).map((index) => examples.example(index)))).map(({ clip }) => clip.id);
  const epochs = [ids.slice(0, 9), ids.slice(9)];
  expect(epochs.map((epoch) => epoch.toSorted().join(''))).toEqual(['223334444', '223334444']);
  expect(epochs[0]).not.toEqual(epochs[1]);
});

it('has a mic that is the aligned echo plus the target, at the given ratios', async () => {
  const options = { segmentSeconds: 3, leadSamples: 100, serDb: 6, noiseShare: 0 };
  const examples = await examplesOf(mixed, options);
  const all = await Promise.all(range(40).map((index) => examples.example(index)));
  for (const example of all) {
    expect(echoMatchDb(example, 100)).toBeGreaterThan(35);
    const { mic, target, hasTalker } = example;
    expect(peak(target) > 0).toBe(hasTalker);
    if (!hasTalker) continue;
    const talk = target.subarray(target.findIndex(Boolean), target.findLastIndex(Boolean));
    expect(talk.length).toBeLessThan(0.81 * mic.length);
    expect(20 * Math.log10(rms(talk) / rms(addTo(mic, target, -1)))).toBeCloseTo(6, 0);
  }
  expect(Math.abs(all.filter(({ hasTalker }) => hasTalker).length - 20)).toBeLessThan(9);

  const noisy = await (await examplesOf(mixed, { ...options, talkerShare: 0, noiseShare: 1, snrDb: 20 })).example(0);
  expect(matchDb(noisy.mic, addTo(noisy.mic.slice(), noisy.target, -1))).toBeCloseTo(20, 2);
});

it('takes drift out of the mic, and leaves the far end as it was', async () => {
  const { farEnd, mic } = echoPair(1, 10);
  const folder = writeFiles(scratch(), pairFiles('a', { farEnd, mic: stretch(mic, 0, 1 - 150e-6, mic.length) }));
  const example = await (await Examples.create(await findClips([folder]), { segmentSeconds: 9, ...clean })).example(0);
  expect(echoMatchDb(example, 192)).toBeGreaterThan(18);
  const written = readFileSync(join(folder, 'a_lpb.wav'));
  expect(written.includes(Buffer.from(Int16Array.from(example.farEnd, (value) => value * 32768).buffer))).toBe(true);
});

it('loops a short clip and says where', async () => {
  const example = await (
    await examplesOf(pairFiles('a', echoPair(1, 2, 1192)), { segmentSeconds: 5, ...clean })
  ).example(0);
  expect(example.seams).toEqual([31000, 62000]);
  expect(echoMatchDb(example, 192, 31192, 62000)).toBeGreaterThan(35);
});

it('aligns a long clip piece by piece', async () => {
  const [first, second] = [echoPair(1, 21, 500), echoPair(2, 21, 4000)];
  const joined = (name) => Float32Array.from([...first[name], ...second[name]]);
  const examples = await examplesOf(pairFiles('a', { farEnd: joined('farEnd'), mic: joined('mic') }), {
    segmentSeconds: 7,
    ...clean,
  });
  expect(examples.size).toBe(6);
  for (const index of range(6)) expect(echoMatchDb(await examples.example(index), 192)).toBeGreaterThan(35);
});

it("never makes the clip's own speaker or utterance the talker", async () => {
  const pair = echoPair(1, 4);
  const other = speechOf(2, 4);
  const speech = writeFiles(scratch(), { 'copy.wav': pair.farEnd, 'ann-2.wav': speechOf(3, 4), 'bob-1.wav': other });
  const fromFolder = await examplesOf(pairFiles('ann', pair), {
    segmentSeconds: 3,
    talkerShare: 1,
    noiseShare: 0,
    speech: [speech],
  });
  const files = {
    ...pairFiles('ann', pair),
    ...pairFiles('copy', pair),
    ...pairFiles('bob_doubletalk', echoPair(2, 4)),
  };
  const fromClips = await examplesOf(files, { segmentSeconds: 3, talkerShare: 1, noiseShare: 0 });
  for (const examples of [fromFolder, fromClips]) {
    for (const index of range(8)) {
      const { target } = await examples.example(index);
      const talk = target.subarray(target.findIndex(Boolean), target.findLastIndex(Boolean));
      expect([isSameSound(talk, other), isSameSound(talk, pair.farEnd)]).toEqual([true, false]);
    }
  }
});

it('refuses data with nothing to train on, and says why', async () => {
  await expect(examplesOf(pairFiles('a_doubletalk', echoPair(1, 2)))).rejects.toThrow(/double talk with no target: 1/);
  const { farEnd, mic } = echoPair(1, 3);
  await expect(examplesOf(pairFiles('a', { farEnd: mic, mic: farEnd }))).rejects.toThrow(/echo before the far end: 1/);
  await expect(examplesOf(mixed, { serDb: [5, -5] })).rejects.toThrow(/serDb/);
  await expect(examplesOf(mixed, { noise: [writeFiles(scratch(), { 'a.wav': '' })] })).rejects.toThrow(
    /a.wav is empty/,
  );
});
