import { describe, expect, it } from 'vitest';
import { Canceller } from '../../../canceller/canceller.js';
import { FrameCore } from '../../../canceller/core/frame-core.js';
import { cancelRecording } from '../../../canceller/echo-canceller.js';
import { createSuppressor } from '../../../canceller/suppressor/create.js';
import { SUPPRESSOR_ARCHITECTURES } from '../../../model/suppressor/architecture.js';
import { HOP, TAIL } from '../../../signal/constants.js';
import { biquad } from '../../../signal/filters.js';
import { energy, rms, scale, scaleToRms } from '../../../signal/levels.js';
import { Random } from '../../../signal/random.js';
import { resample } from '../../../signal/resample.js';
import { addTo, concatenate, excerpt } from '../../../signal/samples.js';
import { wasmModule } from '../../../support/wasm-module.js';
import { music } from '../../../train/suppressor/scenes/ambience.js';
import { cancelled, clip, echoOf, erleDb, hiss, ratioDb, SECOND, sdrDb, speech } from '../../support/echo-scene.js';

const create = (options) => Canceller.create({ linear: true, ...options });
const decibels = (a, b) => 10 * Math.log10(energy(a) / energy(b));
/** A second of the room alone, then speech. */
const farEnd = excerpt(speech(1, 7), -SECOND, 8 * SECOND);
const played = excerpt(farEnd, -700, farEnd.length).map((x) => clip(x, 0.12));
const mic = echoOf(played, { noise: 3e-4 });

describe.each(['suppressor', 'suppressor-small'])('%s', (suppressor) => {
  it('removes far more of a distorted echo, and spares the talker', async () => {
    const [plain, suppressing] = [await create({}), await create({ suppressor })];
    expect(erleDb(suppressing, mic, farEnd)).toBeGreaterThan(erleDb(plain, mic, farEnd) + 10);
    expect(sdrDb(suppressing, mic, farEnd)).toBeGreaterThan(sdrDb(plain, mic, farEnd) - 0.5);
    expect(suppressing.latencySamples).toBe(plain.latencySamples);
  });

  it.each([
    ['speech', speech(2, 8)],
    ['music', scaleToRms(music(new Random(3), 8 * SECOND), 0.05)],
    ['noise', hiss(4, 8 * SECOND, 0.02)],
  ])('passes %s on a headset, whether the far end plays or not', async (_, near) => {
    const canceller = await create({ suppressor });
    for (const far of [farEnd, new Float32Array(near.length)]) {
      expect(ratioDb(near, addTo(cancelled(canceller, near, far), near, -1), 0)).toBeGreaterThan(30);
    }
  });

  it('tells a talker from an echo', async () => {
    const canceller = await create({ suppressor });
    const talker = excerpt(speech(5, 2), -6 * SECOND, mic.length);
    const both = addTo(mic.slice(), talker, 0.5);
    const [echoAlone, talking] = [[], []];
    for (let at = 0; at < both.length; at += 160) {
      canceller.process(both.subarray(at, at + 160), farEnd.subarray(at, at + 160));
      if (at > 3 * SECOND && at < 6 * SECOND) echoAlone.push(canceller.status.nearEndProbability > 0.5);
      if (rms(excerpt(talker, at - 320, 160)) > 0.03) talking.push(canceller.status.nearEndProbability > 0.5);
    }
    const share = (flags) => flags.filter(Boolean).length / flags.length;
    expect(share(echoAlone)).toBeLessThan(0.05);
    expect(share(talking)).toBeGreaterThan(0.85);
  });
});

it('leaves the background steady under an echo, or removes it with denoise', async () => {
  const noisy = echoOf(played, { noise: 0.002 });
  const output = cancelled(await create({ suppress: true }), noisy, farEnd);
  const room = noisy.subarray(0, 4000);
  const levels = Array.from({ length: 16 }, (_, i) => decibels(excerpt(output, 4 * SECOND + 4000 * i, 4000), room));
  expect(Math.min(...levels)).toBeGreaterThan(-3);
  expect(Math.max(...levels)).toBeLessThan(3);
  expect(ratioDb(output, cancelled(await create({ denoise: true }), noisy, farEnd))).toBeGreaterThan(12);
});

it('suppresses the first words, before the filter has learned them', async () => {
  const firstDb = async (options) => erleDb(await create(options), mic, farEnd, 1.1, 2);
  expect(await firstDb({ suppress: true })).toBeGreaterThan((await firstDb({})) + 6);
});

it.each([8000, 48000])('works at %i Hz, in the top band too', async (sampleRate) => {
  const far = resample(farEnd, SECOND, sampleRate);
  const echo = excerpt(far, -0.03 * sampleRate, far.length).map((x) => 0.5 * clip(x, 0.1));
  const wide = addTo(echo, hiss(7, far.length, 1e-4));
  const top = (x) =>
    [1, 2, 3].reduce((y) => biquad(y, 'highPass', 0.3 * sampleRate, 0.7, sampleRate), x).subarray(far.length / 2);
  const outputOf = async (options) => top(cancelRecording(await create({ sampleRate, ...options }), wide, far));
  const [plain, suppressed] = [await outputOf({}), await outputOf({ suppress: true })];
  const room = top(hiss(7, far.length, 1e-4));
  expect(decibels(suppressed, room)).toBeLessThan(decibels(plain, room) / 2);
  expect(decibels(suppressed, room)).toBeGreaterThan(-2);
});

it('gives the same output in any chunks and after a reset, silence for silence, and no probability when off', async () => {
  const canceller = await create({ suppressor: 'suppressor-small', sampleRate: 22050 });
  const muted = mic.slice(0, 4 * SECOND).fill(0, 3 * SECOND);
  const whole = canceller.process(muted, farEnd.subarray(0, muted.length));
  canceller.reset();
  const cuts = [0, 1, 100, 20000, 20037, muted.length];
  const parts = cuts
    .slice(1)
    .map((end, i) => canceller.process(muted.subarray(cuts[i], end), farEnd.subarray(cuts[i], end)));
  expect(decibels(addTo(concatenate(parts), whole, -1), whole)).toBe(Number.NEGATIVE_INFINITY);
  expect(rms(whole.subarray(3.2 * SECOND))).toBeLessThan(1e-6);
  expect((await create({})).status.nearEndProbability).toBeNull();
});

it('fills a shut band with noise as loud as the background was', () => {
  let frames = 0;
  const network = {
    architecture: SUPPRESSOR_ARCHITECTURES['suppressor-small'],
    step(_, outputs) {
      outputs.fill(0);
      if (frames++ < 250) for (let at = 0; at < outputs.length; at += 2) outputs[at] = 1;
    },
    reset() {},
  };
  const room = scale(biquad(hiss(8, 4 * SECOND, 1), 'lowPass', 2000, 0.5), 0.01);
  const [core, suppressor] = [
    new FrameCore(wasmModule('stream'), 'none'),
    createSuppressor(wasmModule('stream'), network),
  ];
  const output = new Float32Array(room.length);
  for (let at = 0; at < room.length; at += HOP) {
    core.mic.set(room.subarray(at, at + HOP));
    core.step(suppressor);
    if (at >= TAIL) output.set(core.output, at - TAIL);
  }
  expect(Math.abs(ratioDb(room, output, 2.1))).toBeLessThan(1);
  expect(ratioDb(addTo(output, room, -1), room, 2.1)).toBeGreaterThan(2);
});
