import { renameSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { encodeWav } from '../../data/audio.js';
import { clipFingerprint, hasTarget, loadClip } from '../../data/clip.js';
import { findClips, scanClips } from '../../data/dataset.js';
import { splitClips } from '../../data/examples/split.js';
import { biquad } from '../../signal/filters.js';
import { resample } from '../../signal/resample.js';
import { addTo } from '../../signal/samples.js';
import { InputError, orInputError } from '../../support/error.js';
import { scratchFolders } from '../support/cli.js';
import { echoPair, matchDb, multiChannelWav, pairFiles, speechOf, writeFiles } from '../support/recordings.js';
import { dataPath, lacksData } from '../support/requirements.js';

const scratch = scratchFolders();
const touch = (...names) => writeFiles(scratch(), Object.fromEntries(names.map((name) => [name, ''])));
const brief = ({ id, scenario, movement, group, split, farPath }) => [
  id,
  scenario,
  movement,
  group,
  split,
  farPath && basename(farPath),
];

describe('the real layout', () => {
  it('is parsed from the right, at any depth, among other files', async () => {
    const folder = touch(
      '-a_b_doubletalk_with_movement_mic.wav',
      '-a_b_doubletalk_with_movement_lpb.flac',
      '-a_b_doubletalk_with_movement_enh.wav',
      '-a_b_doubletalk_with_movement_mic_c.wav',
      '._-a_b_doubletalk_with_movement_mic.wav',
      'n_nearend_singletalk_mic.wav',
      'n_nearend_singletalk_enrl.wav',
      'mic/s_sweep_mic_c.wav',
      'reference/s_sweep_lpb.wav',
      'test_set/é x_farend-singletalk_MIC.WAV',
      `test_set/${'é'.normalize('NFD')} x_farend-singletalk_lpb.WAV`,
      '__MACOSX/z_mic.wav',
    );
    symlinkSync(folder, join(folder, 'loop'));
    const { clips, problems } = scanClips([folder, `${folder}/`]);
    expect(problems).toEqual([]);
    expect(clips.map(brief)).toEqual([
      [
        '-a_b_doubletalk_with_movement',
        'doubletalk',
        true,
        '-a_b',
        undefined,
        '-a_b_doubletalk_with_movement_lpb.flac',
      ],
      ['n_nearend_singletalk', 'nearend-singletalk', false, 'n', undefined, undefined],
      ['mic/s_sweep', 'sweep', false, 's', undefined, 's_sweep_lpb.wav'],
      [
        'test_set/é x_farend-singletalk',
        'farend-singletalk',
        false,
        'é x',
        'test',
        'e\u0301 x_farend-singletalk_lpb.WAV',
      ],
    ]);
    expect(clips.map(hasTarget)).toEqual([false, false, true, true]);
  });

  it('gives clips of the same name different ids, and takes files named one by one', async () => {
    const folder = touch('a/x_mic.wav', 'a/x_lpb.wav', 'b/x_mic.wav', 'b/x_lpb.wav', 'b/y_mic.wav', 'b/y_lpb.wav');
    const clips = await findClips(['a', 'b/x_mic.wav', 'b/x_lpb.wav'].map((name) => join(folder, name)));
    expect(clips.map(({ id }) => id)).toEqual(['x', 'b/x']);
  });

  it('refuses a path that gives nothing', async () => {
    await expect(findClips([join(scratch(), 'absent')])).rejects.toThrow(/absent does not exist/);
    await expect(findClips([touch('pairs.csv', 'a.wav')])).rejects.toThrow(/no recordings.*pairs.csv.*--far-channel/);
  });
});

describe('loading', () => {
  const { mic, farEnd } = echoPair(1, 1);

  it('brings both signals to 16 kHz and the length of the mic', async () => {
    const smooth = biquad(biquad(farEnd, 'lowPass', 2000), 'lowPass', 2000);
    const files = {
      'a_mic.wav': mic.subarray(0, 12000),
      'a_lpb.wav': encodeWav(resample(smooth, 16000, 44100), 44100),
    };
    const audio = await loadClip((await findClips([writeFiles(scratch(), files)]))[0]);
    expect(audio.farEnd.length).toBe(12000);
    expect(matchDb(audio.farEnd, smooth.subarray(0, 12000))).toBeGreaterThan(60);
  });

  it('takes both signals from one file', async () => {
    const folder = writeFiles(scratch(), { 'take 1.wav': multiChannelWav([farEnd, mic]) });
    const audio = await loadClip((await findClips([folder], { micChannel: 2, farChannel: 1 }))[0]);
    expect([matchDb(audio.mic, mic), matchDb(audio.farEnd, farEnd)]).toEqual([Infinity, Infinity]);
  });

  it('has a fingerprint that follows the contents, not the name', async () => {
    const folder = writeFiles(scratch(), { ...pairFiles('a', { mic, farEnd }), ...pairFiles('b', echoPair(2, 1)) });
    const [a, b] = (await findClips([folder])).map(clipFingerprint);
    for (const end of ['_mic.wav', '_lpb.wav']) renameSync(join(folder, `a${end}`), join(folder, `c${end}`));
    expect((await findClips([folder])).map(clipFingerprint)).toEqual([b, a]);
    expect(a).not.toBe(b);
  });
});

describe('a table of paths', () => {
  const folder = touch('é/a, mic.wav', 'é/far.wav', 'é/near.wav', 'b.wav');
  const listed = (contents) => findClips([join(writeFiles(folder, { 'list.csv': contents }), 'list.csv')]);
  const plain = 'mic,far,near,near_scale\n"é/a, mic.wav",é/far.wav,é/near.wav,0.5\nb.wav,é/far.wav,,\n';

  it.each(
    Object.entries({
      plain,
      'a byte-order mark and CRLF': `\uFEFF${plain.replaceAll('\n', '\r\n')}`,
      'UTF-16': Buffer.from(`\uFEFF${plain}`, 'utf16le'),
      'UTF-16, big-endian with no mark': Buffer.from(plain, 'utf16le').swap16(),
      'a title, a comment and empty rows': `My set\n\n${plain}\n,,,\n# the end`,
      'Windows paths and decomposed accents': plain.replaceAll('/', '\\').normalize('NFD'),
      'semicolons, other names and another order':
        'sep=;\nFar End; Mic path ;Near scale;near\né/far.wav;é/a, mic.wav;0,5;é/near.wav\né/far.wav; b.wav ;;NA',
    }),
  )('reads with %s', async (_, contents) => {
    const rows = (await listed(contents)).map((clip) => [
      clip.micPath,
      clip.farPath,
      clip.nearPath,
      clip.nearScale,
      clip.scenario,
    ]);
    expect(rows).toEqual([
      [join(folder, 'é/a, mic.wav'), join(folder, 'é/far.wav'), join(folder, 'é/near.wav'), 0.5, 'doubletalk'],
      [join(folder, 'b.wav'), join(folder, 'é/far.wav'), undefined, undefined, 'farend-singletalk'],
    ]);
  });

  it('needs no header', async () => {
    expect(await listed('b.wav\té/far.wav\n')).toMatchObject([{ id: 'b', farPath: join(folder, 'é/far.wav') }]);
  });

  it.each([
    [/not UTF-8 \(see line 2\)/, Buffer.from(plain, 'latin1')],
    [/no header that names the columns mic and far/, 'left,right\nb.wav,é/far.wav'],
    [/"c.wav" on line 4, which does not exist/, `${plain}c.wav,b.wav`],
    [/line 2: near_scale is "half"/, plain.replace('0.5', 'half')],
    [/line 2: it has more cells/, plain.replaceAll('"', '')],
    [/two columns give far/, 'mic,far,lpb\n'],
  ])('refuses: %s', (message, contents) => expect(listed(contents)).rejects.toThrow(message));

  it('gives clips or an InputError for any damage', async () => {
    const piece = fc.oneof(
      fc.constantFrom(',', ';', '"', '\n', '\r', '\0', '\t', '..', 'mic', '#'),
      fc.string({ unit: 'binary' }),
    );
    const property = fc.asyncProperty(
      fc.array(fc.tuple(fc.nat(plain.length), fc.nat(5), piece), { maxLength: 4 }),
      async (edits) => {
        const text = edits.reduce(
          (whole, [at, cut, added]) => whole.slice(0, at) + added + whole.slice(at + cut),
          plain,
        );
        const clips = await orInputError(() => listed(text));
        if (clips instanceof InputError) expect(clips.message).toContain('list.csv');
        else expect(clips.every(({ micPath }) => micPath.startsWith(folder))).toBe(true);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 400 });
  });
});

describe('the synthetic layout', () => {
  const near = speechOf(3, 1);
  const files = Object.fromEntries(
    [2, 10].flatMap((id) =>
      ['nearend_mic_signal/nearend_mic', 'farend_speech/farend_speech', 'nearend_speech/nearend_speech'].map((stem) => [
        `${stem}_fileid_${id}.wav`,
        near,
      ]),
    ),
  );

  it('takes the scale, speaker and split from meta.csv', async () => {
    const meta = 'farend_speaker,split,fileid,nearend_scale\nann,test,10,0.25\nbob,train,2,1\ncy,train,3,1\n';
    const clips = await findClips([writeFiles(scratch(), { ...files, 'meta.csv': meta })]);
    expect(clips.map(({ id, group, split }) => [id, group, split])).toEqual([
      ['fileid_2', 'bob', 'train'],
      ['fileid_10', 'ann', 'test'],
    ]);
    expect(
      matchDb(
        (await loadClip(clips[1])).near,
        near.map((value) => value / 4),
      ),
    ).toBeGreaterThan(60);
  });

  it('has no targets without meta.csv, and says so', () => {
    const { clips, problems } = scanClips([writeFiles(scratch(), files)]);
    expect(clips.map(hasTarget)).toEqual([false, false]);
    expect(problems.map(({ message }) => message)).toEqual([expect.stringMatching(/meta.csv is missing/)]);
  });
});

describe.skipIf(lacksData())('the challenge recordings', () => {
  it('are all found and labelled', () => {
    const { clips, problems } = scanClips([dataPath('challenge-real')]);
    const count = (wanted) => clips.filter(({ scenario }) => scenario === wanted).length;
    expect([count('farend-singletalk'), count('doubletalk'), count('nearend-singletalk'), problems]).toEqual([
      15,
      43,
      7,
      [],
    ]);
  });

  it('have a mic that is the echo plus the scaled talker', async () => {
    const clips = await findClips([dataPath('challenge-synthetic')]);
    const { mic, echo, near } = await loadClip(clips[3], { withEcho: true });
    expect(matchDb(addTo(echo, near), mic)).toBeGreaterThan(60);
  });
});

describe('the validation split', () => {
  const clipOf = (group, index, split = undefined) => ({
    id: `${index}`,
    group: `${group}`,
    split,
    scenario: 'farend-singletalk',
    farPath: 'far',
  });

  it('keeps groups together, test clips apart, and something on each side', () => {
    const rows = fc.array(fc.tuple(fc.nat(6), fc.constantFrom('train', 'test', undefined)), { maxLength: 40 });
    const property = fc.property(rows, fc.nat(), (labels, seed) => {
      const clips = labels.map(([group, split], index) => clipOf(group, index, split));
      const pool = clips.filter(({ split }) => split !== 'test');
      fc.pre(pool.length >= 2);
      const { train, validation, heldOutBy } = splitClips(clips, { seed });
      expect(new Set([...train, ...validation])).toEqual(new Set(pool));
      expect(Math.min(train.length, validation.length)).toBeGreaterThan(0);
      expect(heldOutBy).toBe(new Set(pool.map(({ group }) => group)).size > 1 ? 'group' : 'clip');
      if (heldOutBy === 'group') expect(train.filter((a) => validation.some((b) => a.group === b.group))).toEqual([]);
      expect(new Set(splitClips(clips.toReversed(), { seed }).validation)).toEqual(new Set(validation));
    });
    fc.assert(property, { seed: 1 });
  });

  it('holds out the end of a lone clip', async () => {
    const clips = await findClips([writeFiles(scratch(), pairFiles('a', echoPair(1, 10)))]);
    const { train, validation } = splitClips(clips);
    const [whole, start, end] = await Promise.all([clips[0], train[0], validation[0]].map((clip) => loadClip(clip)));
    expect([start.mic.length, matchDb(end.mic, whole.mic.subarray(128000))]).toEqual([128000, Infinity]);
  });
});
