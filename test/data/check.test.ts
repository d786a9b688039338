import { readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { encodeWav } from '../../data/audio.js';
import { checkData } from '../../data/checks/check.js';
import { LengthIndex } from '../../data/examples/length-index.js';
import { stretch } from '../../signal/resample.js';
import { addTo, excerpt } from '../../signal/samples.js';
import { nlaec, scratchFolders } from '../support/cli.js';
import { echoPair, multiChannelWav, pairFiles, speechOf, writeFiles } from '../support/recordings.js';

const scratch = scratchFolders();
process.env.NLAEC_CACHE_DIR = scratch();
const { farEnd, mic } = echoPair(1, 4);
const sound = pairFiles('a_farend_singletalk', { farEnd, mic });
const withMic = (contents) => pairFiles('a', { farEnd, mic: contents });
const named = ({ problems }) => problems.map(({ kind, path }) => `${kind} ${basename(path)}`);
const halfSilent = excerpt(farEnd.subarray(0, 32000), 0, 64000);

it.each([
  ['unreadable a_mic.wav', /Git LFS/, withMic('version https://git-lfs.github.com/spec/v1\n')],
  ['unreadable a_mic.wav', /truncated/, withMic(encodeWav(mic, 16000).subarray(0, 9000))],
  ['unreadable a_lpb.wav', /non-finite/, pairFiles('a', { mic, farEnd: encodeWav(farEnd.with(9, Infinity), 16000) })],
  ['unreadable a_mic.wav', /--mic-channel/, withMic(multiChannelWav([mic, mic]))],
  ['missing-partner a_mic.wav', /no far-end file/, { 'a_mic.wav': mic }],
  ['missing-partner b_lpb.wav', /no _mic file/, { ...sound, 'b_lpb.wav': farEnd }],
  ['duplicate a_mic.wav', /a_mic.flac/, { ...withMic(mic), 'a_mic.flac': mic }],
  ['silent a_mic.wav', /silent/, withMic(new Float32Array(64000).fill(0.1))],
  ['silent a_lpb.wav', /silent/, pairFiles('a', { mic, farEnd: new Float32Array(100) })],
  ['clipped a_mic.wav', /less mic gain/, withMic(mic.map((value) => 15 * value))],
  ['clipped a_mic.wav', /less mic gain/, withMic(mic.map((value) => Math.max(-0.06, Math.min(0.06, value))))],
  ['swapped a_mic.wav', /50 ms before/, pairFiles('a', { mic: farEnd, farEnd: mic })],
  ['no-echo a_mic.wav', /belong together/, withMic(speechOf(2, 4))],
  ['delay a_mic.wav', /2200 ms/, withMic(echoPair(1, 4, 35200).mic)],
  ['delay a_mic.wav', /200 ms before/, withMic(echoPair(1, 4, -3200).mic)],
  ['drift a_mic.wav', /(29|30)\d ppm.*only 200/, withMic(stretch(mic, 0, 1 - 300e-6, 64000))],
  [
    'double-talk a_mic.wav',
    /X_doubletalk/,
    pairFiles('a', { farEnd: halfSilent, mic: addTo(speechOf(2, 4), halfSilent) }),
  ],
  [
    'leak a_sweep_mic.wav',
    /same device/,
    { ...pairFiles('train/a_sweep', echoPair(2, 2)), ...pairFiles('test/a_doubletalk', { farEnd, mic }) },
  ],
  [
    'leak b_mic.wav',
    /same recording/,
    { ...pairFiles('train/b', { farEnd, mic }), ...pairFiles('test/a', { farEnd, mic }) },
  ],
])('finds just %s: %s', async (expected, message, files) => {
  const check = await checkData([writeFiles(scratch(), files)]);
  expect(named(check)).toEqual([expected]);
  expect(check.problems[0].message).toMatch(message);
  expect(check.problems[0].message).toContain(check.problems[0].path);
});

it('counts no clip for training that it calls unusable', async () => {
  const broken = { ...pairFiles('b', { farEnd, mic: speechOf(2, 4) }), ...pairFiles('c', { farEnd, mic: '' }) };
  const check = await checkData([writeFiles(scratch(), { ...sound, ...broken })]);
  expect(check).toMatchObject({ unusableClips: 2, scenarios: [{ clips: 3, trainingClips: 1 }] });
});

it('sums up hours by scenario, and says when it checked only a sample', async () => {
  const folder = writeFiles(scratch(), {
    ...sound,
    ...pairFiles('b_doubletalk', { farEnd, mic }),
    'c_nearend_singletalk_mic.wav': mic,
  });
  const check = await checkData([folder]);
  expect(check).toMatchObject({ problems: [], audioChecked: 3, unusableClips: 0 });
  expect(check.scenarios.map(({ scenario, hours, trainingClips }) => [scenario, hours * 3600, trainingClips])).toEqual([
    ['doubletalk', 4, 0],
    ['farend-singletalk', 4, 1],
    ['nearend-singletalk', 4, 0],
  ]);
  expect(await checkData([folder], { maxSeconds: 0 })).toMatchObject({
    headersChecked: 1,
    audioChecked: 1,
    scenarios: check.scenarios,
  });
});

describe('the cache', () => {
  it('is used until a file changes, and is kept outside the data', async () => {
    const folder = writeFiles(scratch(), withMic(mic));
    const rewrite = (samples, time) =>
      utimesSync(join(writeFiles(folder, { 'a_mic.wav': samples }), 'a_mic.wav'), time, time);
    rewrite(mic, 1000);
    await checkData([folder]);
    rewrite(speechOf(2, 4), 1000);
    expect(named(await checkData([folder]))).toEqual([]);
    rewrite(speechOf(2, 4), 1001);
    expect(named(await checkData([folder]))).toEqual(['no-echo a_mic.wav']);
    expect(readdirSync(folder)).toEqual(['a_lpb.wav', 'a_mic.wav']);
  });

  it('keeps the lengths of a large set, until a file changes', () => {
    const names = Array.from({ length: 200 }, (_, i) => `${i}.wav`);
    const folder = writeFiles(scratch(), Object.fromEntries(names.map((name) => [name, new Float32Array(160)])));
    const clips = names.map((name) => ({ micPath: join(folder, name) }));
    const [{ micPath }] = clips;
    utimesSync(micPath, 1000, 1000);
    const index = new LengthIndex(clips);
    for (const clip of clips) index.seconds(clip.micPath);
    index.save();
    writeFileSync(micPath, encodeWav(new Float32Array(160), 8000, 'pcm16'));
    const lengthAt = (time) => {
      utimesSync(micPath, time, time);
      return new LengthIndex(clips).seconds(micPath);
    };
    expect([lengthAt(1000), lengthAt(1001)]).toEqual([0.01, 0.02]);
  });

  it('may be damaged or unwritable', async () => {
    const cache = scratch();
    const folder = writeFiles(scratch(), withMic(speechOf(2, 4)));
    process.env.NLAEC_CACHE_DIR = cache;
    await checkData([folder]);
    const log = join(cache, readdirSync(cache)[0]);
    writeFileSync(log, readFileSync(log).subarray(0, -9));
    for (process.env.NLAEC_CACHE_DIR of [join(log, 'under a file'), cache]) {
      expect(named(await checkData([folder]))).toEqual(['no-echo a_mic.wav']);
    }
  });
});

it('nlaec check exits with 2 on errors, and on warnings if strict', () => {
  const warned = writeFiles(scratch(), { ...sound, 'b_lpb.wav': farEnd });
  const plain = nlaec(['check', warned]);
  expect([plain.status, plain.stdout]).toEqual([
    0,
    expect.stringMatching(/warning: .*b_lpb.wav.*farend-singletalk +1 +0.001.*0 errors, 1 warning\./s),
  ]);
  expect(nlaec(['check', warned, '--strict']).status).toBe(2);
  const broken = nlaec(['check', writeFiles(warned, { 'b_mic.wav': '' }), '--json']);
  expect([broken.status, JSON.parse(broken.stdout)]).toMatchObject([2, { ok: false, clips: 2, errors: 1 }]);
});
