import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadClip } from '../../data/clip.js';
import { findClips } from '../../data/dataset.js';
import { DEVICES, distort, distortionDb } from '../../data/simulation/device.js';
import { whiteNoise } from '../../data/simulation/noise.js';
import { drawRoom, roomResponse } from '../../data/simulation/room.js';
import { Simulator } from '../../data/simulation/simulator.js';
import { writeSimulatedSet } from '../../data/simulation/write-set.js';
import { energy, peak, rms } from '../../signal/levels.js';
import { Random } from '../../signal/random.js';
import { addTo, excerpt } from '../../signal/samples.js';
import { convolve } from '../../signal/spectrum.js';
import { nlaec, scratchFolders } from '../support/cli.js';
import { matchDb, speechOf, writeFiles } from '../support/recordings.js';

const scratch = scratchFolders();
const db = (ratio) => 10 * Math.log10(ratio);

it('synthesizes speech with the crest factor and the pauses of real speech', () => {
  for (const seed of [1, 2, 3]) {
    const speech = speechOf(seed, 10);
    expect(Math.abs(2 * db(peak(speech) / rms(speech)) - 19)).toBeLessThan(5);
    const pauses = [...Array(100).keys()].filter((block) => rms(excerpt(speech, 1600 * block, 1600)) < 0.001).length;
    expect(Math.abs(pauses - 15)).toBeLessThan(13);
  }
});

describe('devices', () => {
  const speech = speechOf(1, 4);

  it("measure distortion as Bussgang's theorem has it", () => {
    // A Gaussian clipped at σ keeps a gain of erf(1/√2) = 0.6827, and a power of 0.5161.
    const random = new Random(1);
    const noise = Float32Array.from({ length: 160000 }, () => DEVICES.clipping.limit * random.normal());
    const measured = distortionDb(noise, distort(noise, DEVICES.clipping), DEVICES.clipping);
    expect(measured).toBeCloseTo(-db(1 - 0.6827 ** 2 / 0.5161), 0);
  });

  it.each(Object.keys(DEVICES))('%s passes small signals, and stays bounded on huge ones', (name) => {
    const faint = speech.map((value) => value / 1e4);
    expect(matchDb(distort(faint, DEVICES[name]), faint)).toBeGreaterThan(60);
    expect(peak(distort(whiteNoise(new Random(1), 16000), DEVICES[name]))).toBeLessThan(5);
  });

  it('have memory in the loudspeaker, and even orders where they are asymmetric', () => {
    const lastOf = (earlier) =>
      distort(
        Float32Array.from({ length: 40 }, (_, i) => (i < 39 ? earlier : 0.1)),
        DEVICES.loudspeaker,
      )[39];
    expect(Math.abs(lastOf(0.3) - lastOf(0))).toBeGreaterThan(0.02);
    const [up, down] = distort(Float32Array.of(0.4, -0.4), DEVICES.asymmetric);
    expect(up + down).toBeGreaterThan(0.1);
  });

  it('filter before a stage saturates, and remember a loud passage in its bias or its supply', () => {
    const plain = {
      bassHz: 30,
      bassGain: 1,
      trebleHz: 1e6,
      headroom: 1,
      asymmetry: 1,
      hardness: 1,
      biasShift: 0,
      sag: 0,
      recoveryMs: 50,
    };
    const through = (changes, signal) =>
      distort(signal, { ...DEVICES.none, limit: 0.1, stages: [{ ...plain, ...changes }] });
    const tone = (amplitude) => Float32Array.from({ length: 3200 }, (_, i) => amplitude * Math.sin(i / 25));
    expect(peak(through({}, tone(0.3)))).toBeCloseTo(0.1, 6);
    // At 102 Hz, a first-order high-pass at 1 kHz leaves a tenth, which stays under the rail.
    expect(peak(through({ bassHz: 1000, bassGain: 0 }, tone(0.3)))).toBeCloseTo(0.03, 1.5);
    expect(peak(through({ sag: 1 }, tone(0.3)).subarray(2400))).toBeLessThan(0.07);
    expect(through({ biasShift: 0.5 }, excerpt(tone(0.3), 0, 3300))[3299]).toBeLessThan(-0.03);
  });

  it('distort about 9 dB below the echo when clipping, and as asked when varied or staged', async () => {
    const clipping = new Simulator({ seconds: 5 });
    const clips = await Promise.all([0, 1, 2, 3].map((index) => clipping.clip(index)));
    expect(Math.abs(clips.reduce((sum, clip) => sum + clip.distortionDb / 4, 0) - 9)).toBeLessThan(1.5);
    for (const [index, wanted] of [8, 12, 16, 20, 25, 30].entries()) {
      for (const device of ['varied', 'staged']) {
        const clip = await new Simulator({ device, distortionDb: wanted, seconds: 3 }).clip(index);
        expect(Math.abs(clip.distortionDb - wanted)).toBeLessThan(1.5);
      }
    }
  });
});

describe('rooms', () => {
  it('have the direct sound and the floor reflection where geometry puts them', () => {
    const metres = 343 / 16000;
    const room = {
      sizeMetres: [9, 9, 9],
      rt60Seconds: 0.5,
      loudspeaker: [4, 4, 20 * metres],
      mic: [4 + 30 * metres, 4, 20 * metres],
    };
    const response = roomResponse(new Random(), room);
    const reflection = Math.sqrt(Math.exp((-0.161 * 729) / (486 * 0.5)));
    expect(response[12 + 30]).toBeCloseTo(1, 4);
    expect(response[12 + 50]).toBeCloseTo((reflection * 30) / 50, 4);
  });

  it('leave a tail over 35 dB down after 112 ms when hands-free, and a stronger one when lively', () => {
    const tailDb = (kind, seed) => {
      const response = roomResponse(new Random(seed), drawRoom(new Random(seed), kind));
      return db(energy(response.subarray(1792)) / energy(response));
    };
    for (let seed = 0; seed < 30; seed++) expect(tailDb('hands-free', seed)).toBeLessThan(-35);
    expect(tailDb('lively', 0)).toBeGreaterThan(-30);
  });

  it('may be measured, and then follow a measured loudspeaker', async () => {
    const rooms = writeFiles(scratch(), {
      'hall.wav': Float32Array.of(0, 0.5, 0.25),
      'speaker_a.wav': Float32Array.of(0.5, -0.5),
    });
    const { path, room } = await new Simulator({ seconds: 1, rooms: [rooms] }).clip(0);
    expect(room).toBe('hall.wav');
    expect(
      matchDb(
        path.map((tap) => tap / path[1]),
        Float32Array.of(0, 1, -0.5, -0.5, 0),
      ),
    ).toBeGreaterThan(100);
  });
});

it('returns the truth behind a clip', async () => {
  const clip = await new Simulator({ seconds: 3, doubleTalk: 1, pathChange: 1, serDb: 4, enrDb: 30, delayMs: 25 }).clip(
    0,
  );
  const { distorted, echo, near, noise, mic, path, change } = clip;
  const [before, after] = [path, change.path].map((response) => excerpt(convolve(distorted, response), -400, 48000));
  expect(matchDb(before.subarray(0, change.atSample), echo.subarray(0, change.atSample))).toBeGreaterThan(100);
  expect(matchDb(after.subarray(change.atSample + 800), echo.subarray(change.atSample + 800))).toBeGreaterThan(100);
  expect(matchDb(after, before)).toBeLessThan(15);
  expect(matchDb(addTo(addTo(echo.slice(), near), noise), mic)).toBeGreaterThan(100);
  expect(db(energy(echo) / energy(noise))).toBeCloseTo(30, 2);
  expect(2 * db(rms(near.subarray(near.findIndex(Boolean), near.findLastIndex(Boolean))) / rms(echo))).toBeCloseTo(
    4,
    1,
  );
});

describe('a written set', () => {
  const options = { clips: 4, seconds: 1, seed: 5, doubleTalk: 0.5 };

  it('reads back as it was simulated', async () => {
    const folder = join(scratch(), 'set');
    const run = nlaec([
      'simulate',
      '--out',
      folder,
      ...'--clips 4 --seconds 1 --seed 5 --double-talk 0.5 --test-share 0.25 --ser-db -6 -3 --json'.split(' '),
    ]);
    expect(JSON.parse(run.stdout)).toMatchObject({ clips: 4, doubleTalkClips: 1, testClips: 1 });
    const clips = await findClips([folder]);
    expect(clips.map(({ split }) => split)).toEqual(['train', 'train', 'train', 'test']);
    const simulator = new Simulator({ seconds: 1, seed: 5, doubleTalk: 0.5, serDb: [-6, -3] });
    for (const [index, clip] of clips.entries()) {
      const [read, made] = [await loadClip(clip, { withEcho: true }), await simulator.clip(index)];
      expect(clip.scenario).toBe(made.nearSpeaker ? 'doubletalk' : 'farend-singletalk');
      for (const name of ['mic', 'farEnd', 'near', 'echo'])
        expect(peak(addTo(read[name], made[name], -1))).toBeLessThan(2e-5);
    }
  });

  it('replaces only a simulated set, only when forced, and not on failure', async () => {
    const folder = scratch();
    await writeSimulatedSet(folder, options);
    await expect(writeSimulatedSet(folder, options)).rejects.toThrow(/not empty.*--force/);
    const forced = (changes, target = folder) => writeSimulatedSet(target, { ...options, force: true, ...changes });
    await expect(forced({ speech: [join(folder, 'farend_speech')] })).rejects.toThrow(/is an input/);
    await expect(forced({ speech: [writeFiles(scratch(), { 'a.wav': '' })] })).rejects.toThrow(/a.wav is empty/);
    await expect(forced({}, writeFiles(scratch(), { 'meta.csv': 'mine' }))).rejects.toThrow(/not simulated/);
    expect((await findClips([folder])).length).toBe(4);
    await forced({ clips: 2 });
    expect(readdirSync(join(folder, 'echo_signal')).length).toBe(2);
    await expect(forced({}, writeFiles(scratch(), { 'simulation.json': '{}' }))).rejects.toThrow(
      /simulation.json was not/,
    );
    await expect(forced({}, writeFiles(folder, { 'echo_signal/notes.txt': 'mine' }))).rejects.toThrow(
      /notes.txt was not/,
    );
  });

  it("keeps a file's name as text in meta.csv", async () => {
    const folder = scratch();
    await writeSimulatedSet(folder, { ...options, speech: [writeFiles(scratch(), { '=a,"b".wav': speechOf(1, 1) })] });
    expect(readFileSync(join(folder, 'meta.csv'), 'utf8')).toContain(`"'=a,""b"""`);
    expect((await findClips([folder]))[0].group).toBe(`'=a,"b"`);
  });

  it.each([
    ['--delay-ms 50 10', /delay-?ms/i],
    ['--ser-db loud', /not a range/],
  ])('refuses %s', (flags, message) => {
    const { status, stderr } = nlaec(['simulate', '--out', scratch(), ...flags.split(' ')]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  });
});
