import { describe, expect, it } from 'vitest';
import { loadClip } from '../../data/clip.js';
import { findClips } from '../../data/dataset.js';
import { findAlignment } from '../../data/examples/alignment.js';
import { Simulator } from '../../data/simulation/simulator.js';
import { peak } from '../../signal/levels.js';
import { stretch } from '../../signal/resample.js';
import { addTo, excerpt } from '../../signal/samples.js';
import { echoPair, speechOf } from '../support/recordings.js';
import { dataPath, lacksData } from '../support/requirements.js';

it.each([
  { delayMs: 0 },
  { delayMs: 990, driftPpm: 200, doubleTalk: 1, serDb: 10 },
  { delayMs: 2000, driftPpm: -450, enrDb: 5 },
  { delayMs: 4500, seconds: 14 },
  { driftPpm: 30, room: 'lively' },
  { pathChange: 1 },
  { seconds: 2 },
])('finds the delay and the drift with %j', async (options) => {
  const { farEnd, mic, path, delaySamples, driftPpm } = await new Simulator({ doubleTalk: 0, ...options }).clip(0);
  const highest = peak(path);
  const found = findAlignment(farEnd, mic);
  expect(
    Math.abs(found.delaySamples - delaySamples - path.findIndex((tap) => Math.abs(tap) > 0.4 * highest)),
  ).toBeLessThan(6);
  if (driftPpm === 0) expect(found.driftPpm).toBe(0);
  else expect(Math.abs(found.driftPpm - driftPpm)).toBeLessThan(2.5);
});

it('takes the first strong path, not the strongest', () => {
  const { farEnd, mic } = echoPair(1, 6, 1000);
  expect(findAlignment(farEnd, addTo(mic, excerpt(farEnd, -1300, mic.length), 1)).delaySamples).toBe(1000);
});

it('does not take the mirror image of a reflection for a path', () => {
  const { farEnd, mic } = echoPair(1, 6, 1000);
  expect(findAlignment(farEnd, addTo(mic, excerpt(farEnd, -1300, mic.length), 0.48)).delaySamples).toBe(1000);
});

it.each([0.01, 1, 3, 8])('finds no echo in %f s of unrelated speech', (seconds) => {
  expect(findAlignment(speechOf(1, seconds), speechOf(2, seconds))).toBeUndefined();
});

describe.skipIf(lacksData())('on a real recording', () => {
  it('follows a delay and a drift that are added to it', async () => {
    const [clip] = await findClips([dataPath('one-device/train/0_farend_singletalk_mic.flac')]);
    const { farEnd, mic } = await loadClip(clip);
    const before = findAlignment(farEnd, mic);
    const after = findAlignment(farEnd, stretch(mic, -5000, 1 - 120e-6, mic.length));
    expect(Math.abs(after.delaySamples - before.delaySamples - 5000)).toBeLessThan(4);
    expect(Math.abs(after.driftPpm - before.driftPpm - 120)).toBeLessThan(1.5);
  });
});
