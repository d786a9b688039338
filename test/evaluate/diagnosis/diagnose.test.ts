import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readAudio } from '../../../data/audio.js';
import { findClips } from '../../../data/dataset.js';
import { whiteNoise } from '../../../data/simulation/noise.js';
import { Simulator } from '../../../data/simulation/simulator.js';
import { SWEEP } from '../../../data/stimulus/signals.js';
import { writeStimulus } from '../../../data/stimulus/write-stimulus.js';
import { advise } from '../../../evaluate/diagnosis/advice.js';
import { diagnose } from '../../../evaluate/diagnosis/diagnose.js';
import { cancelWith } from '../../../evaluate/diagnosis/examine.js';
import { survey } from '../../../evaluate/diagnosis/survey.js';
import { AFTER_SWEEP, BEFORE_SWEEP, readSweep } from '../../../evaluate/diagnosis/sweep.js';
import { scale } from '../../../signal/levels.js';
import { Random } from '../../../signal/random.js';
import { erleScore } from '../../../signal/ratios.js';
import { addTo, excerpt } from '../../../signal/samples.js';
import { convolve } from '../../../signal/spectrum.js';
import { nlaec, scratchFolders } from '../../support/cli.js';
import { pairFiles, speechOf, writeFiles } from '../../support/recordings.js';

const scratch = scratchFolders();
process.env.NLAEC_CACHE_DIR = scratch();
const SOUND = { seconds: 8, device: 'none', doubleTalk: 0, enrDb: 55, seed: 3 };
const simulate = (options, farEnd = undefined) => new Simulator({ ...SOUND, ...options }).clip(0, farEnd);
const linearErle = async (mic, farEnd) => erleScore(mic, await cancelWith({}, mic, farEnd));
const clipsOf = (files) => findClips([writeFiles(scratch(), files)]);
const concluded = async (files) =>
  (await survey(await clipsOf(files), { audioSeconds: 60, suppress: false })).conclusion;
const gainOf = ({ remedies }, name) => remedies.find(({ remedy }) => remedy === name)?.gainDb ?? 0;

/** The mic under a gain that follows its power over `ms`. */
function ridden(mic, ms, gainAt) {
  let power = 1e-3;
  return mic.map((sample) => {
    power += (sample ** 2 - power) / (16 * ms);
    return sample * gainAt(power);
  });
}
const slipping = ({ mic }) => mic.map((_, i) => mic[i - (Math.floor(i / 24000) % 2) * 320] ?? 0);
const perfectNetwork = ({ mic, distorted }) => linearErle(mic, distorted);
const withoutFault = ({ echo, noise, farEnd }) => linearErle(addTo(echo.slice(), noise), farEnd);
const quieter = ({ echo, noise, farEnd }) => linearErle(addTo(echo.slice(), noise, 0.316), farEnd);
const longerFilter = async ({ mic, farEnd }, { tailMs }) => erleScore(mic, await cancelWith({ tailMs }, mic, farEnd));

describe('a device with one fault', () => {
  it.each([
    ['noise', 'quieter-room', { enrDb: 15 }, undefined, quieter],
    ['loudspeaker', 'train', { device: 'clipping' }, undefined, perfectNetwork],
    ['loudspeaker', 'train', { device: 'staged', distortionDb: 12 }, undefined, perfectNetwork],
    ['mic-clipping', 'mic-gain', { micOverload: 1, overloadDb: 16, overloadKind: 'smeared' }, undefined, withoutFault],
    ['reverberation', 'tail-ms', { room: 'lively' }, undefined, longerFilter],
    ['timing', 'timing', {}, slipping, withoutFault],
    ['timing', 'timing', {}, ({ mic }) => excerpt(mic, 6000, mic.length), withoutFault],
    [
      'processing',
      'processing-off',
      {},
      ({ mic }) => ridden(mic, 200, (power) => Math.min(4, 0.02 / power ** 0.5)),
      withoutFault,
    ],
    ['processing', 'processing-off', {}, ({ mic }) => ridden(mic, 20, (power) => power / (power + 5e-4)), withoutFault],
  ])(
    'is limited by %s, and %s gains within a factor of two of the estimate: %j',
    async (limit, remedy, options, spoil, mended) => {
      const clip = await simulate(options);
      const found = await concluded(pairFiles('a', { farEnd: clip.farEnd, mic: spoil?.(clip) ?? clip.mic }));
      expect(found.limit).toBe(limit);
      const realDb = (await mended(clip, found.measurements)) - found.measurements.erleDb;
      expect(Math.abs(Math.log2(gainOf(found, remedy) / realDb))).toBeLessThan(1);
      if (limit !== 'loudspeaker') expect(gainOf(found, 'train')).toBeLessThan(1.5);
    },
  );

  it('is told from one with none, and from one with no echo', async () => {
    const clip = await simulate({});
    const sound = await concluded(pairFiles('a', clip));
    expect([sound.limit, gainOf(sound, 'train')]).toEqual(['unknown', 0]);
    expect(Math.abs(sound.measurements.echoToNoiseDb - 55)).toBeLessThan(3);
    expect((await concluded(pairFiles('a', { ...clip, mic: speechOf(9, 8) }))).limit).toBe('no-echo');
  });
});

it('notices a device whose distortion fades, and estimates training for its end', async () => {
  const takes = await Promise.all(
    [0, 1, 2, 3, 4, 5].map((take) =>
      simulate({ device: take < 3 ? 'soft-clipping' : 'none' }, scale(speechOf(take, 4), 2)),
    ),
  );
  const files = (order) => Object.assign({}, ...order.map((take, at) => pairFiles(`${7 + at}`, takes[take])));
  const fading = await concluded(files([0, 1, 2, 3, 4, 5]));
  expect(fading).toMatchObject({
    oneDevice: true,
    deviceChanges: true,
    findings: expect.arrayContaining([expect.stringMatching(/distorts less/)]),
  });
  expect(gainOf(fading, 'train')).toBeLessThan(0.5);
});

it("reads a room's reverberation and a known harmonic from the sweep", () => {
  const room = whiteNoise(new Random(1), 12000).map((tap, i) => (i === 0 ? 1 : 0.01 * tap * 10 ** ((-3 * i) / 8000)));
  const played = excerpt(SWEEP, -BEFORE_SWEEP, BEFORE_SWEEP + SWEEP.length + AFTER_SWEEP);
  // x + x² gives a tone of amplitude 0.2 a second harmonic of 0.02, which is 20 dB down.
  const mic = addTo(
    convolve(
      played.map((x) => x + x * x),
      room,
    ),
    whiteNoise(new Random(2), played.length),
    1e-4,
  );
  const { noiseDb, rt60Seconds, harmonicsDb } = readSweep(mic).readings;
  expect(noiseDb).toBeCloseTo(-80, 0);
  expect(rt60Seconds).toBeCloseTo(0.5, 1);
  expect(Math.abs(harmonicsDb - 20)).toBeLessThan(4);
});

it('tells more from a stimulus that was recorded from any time, and draws it', async () => {
  const folder = join(scratch(), '<b>');
  await writeStimulus(join(folder, 'a_lpb.wav'), { minutes: 0.3 });
  const { mic } = await simulate(
    { device: 'clipping', delayMs: 0 },
    (await readAudio(join(folder, 'a_lpb.wav'))).samples,
  );
  writeFiles(folder, { 'a_mic.wav': excerpt(mic, -70000, mic.length + 70000), 'mine.html': 'mine' });
  const report = join(folder, 'report.html');
  const diagnosis = JSON.parse(nlaec(['diagnose', folder, '--report', report, '--json']).stdout);
  expect(diagnosis).toMatchObject({
    limit: 'loudspeaker',
    stimulus: { marks: 1, marksHeard: 1 },
    next: `nlaec train '${folder}' --out fitted`,
  });
  expect(diagnosis.stimulus.sweep.harmonicsDb).toBeLessThan(25);
  expect(gainOf(diagnosis, 'suppress')).toBeGreaterThan(3);
  const page = readFileSync(report, 'utf8');
  expect(page.match(/<svg/g).length).toBe(4);
  expect(page).not.toMatch(/<b>|NaN|undefined/);
  await expect(diagnose({ data: [folder], report })).rejects.toThrow(/add --force/);
  await expect(diagnose({ data: [folder], report: join(folder, 'mine.html'), force: true })).rejects.toThrow(
    /not an earlier output/,
  );
});

it('advises in brief, and says why where it cannot', async () => {
  expect(await advise(await clipsOf(pairFiles('a', await simulate({ enrDb: 10, seconds: 4 }))))).toMatch(
    /^Noise limits.*quieter.*nlaec diagnose/,
  );
  const folder = writeFiles(scratch(), pairFiles('a_doubletalk', await simulate({ seconds: 3 })));
  expect(await advise(await findClips([folder]))).toBeUndefined();
  await expect(diagnose({ data: [folder] })).rejects.toThrow(/No clip can be diagnosed.*far-end single talk/);
});
