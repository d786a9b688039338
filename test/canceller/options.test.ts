import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Canceller } from '../../canceller/canceller.js';
import { cancelRecording } from '../../canceller/echo-canceller.js';
import { addTo } from '../../signal/samples.js';
import { convolve } from '../../signal/spectrum.js';
import { delayed, echoOf, erleDb, hiss, ratioDb, SECOND, speech } from '../support/echo-scene.js';

const linear = (options) => Canceller.create({ linear: true, ...options });
const farEnd = speech(1, 8);

describe('tailMs', () => {
  it('reaches the end of a long reverberation', async () => {
    const room = hiss(2, 0.8 * SECOND, 0.02).map((x, n) => x * 10 ** ((-3 * n) / (0.8 * SECOND)));
    const far = hiss(3, 6 * SECOND, 0.1);
    room[0] = 0.5;
    const mic = addTo(convolve(far, room).slice(0, far.length), hiss(4, far.length, 1e-4));
    expect(erleDb(await linear({ tailMs: 800 }), mic, far)).toBeGreaterThan(erleDb(await linear(), mic, far) + 8);
  });

  it.each([0, 1001, Number.NaN, '200'])('refuses %j', async (tailMs) => {
    await expect(linear({ tailMs })).rejects.toThrow(/32 to 1000 ms/);
  });
});

describe('stereo', () => {
  const [left, right] = [speech(2, 8), hiss(3, 8 * SECOND, 0.05)];
  const mic = addTo(echoOf(left, { noise: 5e-4 }), echoOf(right, { seed: 2, noise: 0 }));

  it.each([{ linear: true }, { checkpoint: 'tiny' }])('gives each channel its own path with %j', async (options) => {
    const mixedDown = left.map((x, n) => (x + right[n]) / 2);
    const mono = erleDb(await linear(), mic, mixedDown);
    expect(erleDb(await Canceller.create({ ...options, stereo: true }), mic, [left, right])).toBeGreaterThan(mono + 10);
  });

  it('must be asked for', async () => {
    const mono = await linear();
    expect(() => mono.process(mic, [left, right])).toThrow(/option stereo/);
  });
});

describe('a saved state', async () => {
  const first = await linear();
  cancelRecording(first, delayed(echoOf(farEnd), 900), farEnd);
  const state = JSON.parse(JSON.stringify(first.saveState()));
  const far = speech(5, 4);
  const echo = echoOf(far);
  const score = async (options, mic, from, to) =>
    ratioDb(mic, cancelRecording(await linear(options), mic, far), from, to);

  it.each([{}, { tailMs: 100 }, { tailMs: 400, stereo: true }])(
    'cancels the first word of the next call with %j',
    async (options) => {
      expect(await score(options, delayed(echo, 900), 0, 0.5)).toBeLessThan(10);
      expect(await score({ ...options, state }, delayed(echo, 900), 0, 0.5)).toBeGreaterThan(18);
    },
  );

  it('brings its path along to another delay', async () => {
    const mic = delayed(echo, 2500);
    expect(await score({ state }, mic, 0.3, 0.8)).toBeGreaterThan((await score({}, mic, 0.3, 0.8)) + 3);
  });

  it.each([900, 4000])('does no harm on another device, with a delay of %i', async (delay) => {
    const mic = delayed(echoOf(far, { seed: 7 }), delay);
    for (const [from, to] of [
      [0, 1],
      [1, 4],
    ]) {
      expect(await score({ state }, mic, from, to)).toBeGreaterThan((await score({}, mic, from, to)) - 0.5);
    }
  });

  it('does no harm on a headset', async () => {
    const talker = addTo(speech(9, 4), hiss(1, 4 * SECOND, 1e-4));
    const output = cancelRecording(await linear({ state }), talker, far);
    expect(ratioDb(talker, addTo(output, talker, -1), 0.5)).toBeGreaterThan(30);
  });

  it('of format version 1 still opens', async () => {
    const stored = JSON.parse(readFileSync(new URL('../fixtures/states/v1.json', import.meta.url), 'utf8'));
    const noise = hiss(1, SECOND / 4, 0.1);
    const mic = addTo(hiss(2, noise.length, 1e-4), delayed(noise, 400), 0.5);
    expect(ratioDb(mic, cancelRecording(await linear({ state: stored }), mic, noise), 0, 0.1)).toBeGreaterThan(20);
  });

  const withPath = (change) => ({ ...state, paths: [{ ...state.paths[0], ...change }] });
  it.each([
    [null, /not one that nlaec saved/],
    [{ ...state, version: 2 }, /version 2.*Upgrade/],
    [withPath({ delaySamples: 1e9 }), /damaged/],
    [withPath({ channels: [[1, 2, 3]] }), /damaged/],
    [withPath({ channels: [state.paths[0].channels[0].with(300, -1)] }), /damaged/],
    [withPath({ channels: [state.paths[0].channels[0].with(7, null)] }), /damaged/],
  ])('is checked (%#)', async (broken, message) => {
    await expect(linear({ state: broken })).rejects.toThrow(message);
  });
});
