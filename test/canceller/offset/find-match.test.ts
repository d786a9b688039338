import { expect, it } from 'vitest';
import { findMatch } from '../../../canceller/offset/find-match.js';
import { explainTiming, offsetFor } from '../../../canceller/offset/offset.js';
import { addTo, excerpt } from '../../../signal/samples.js';
import { echoOf, hiss, SECOND, speech } from '../../support/echo-scene.js';

const played = speech(1, 8);
const [talker, remote] = [speech(2, 8), speech(3, 8)];
const echo = echoOf(played);
const later = (signal, ms) => excerpt(signal, -16 * ms, signal.length + Math.max(0, 16 * ms));

function matchOf(farEnd, mic) {
  const [far, heard] = [farEnd, mic].map((signal) => {
    let position = 0;
    const read = async (count) => {
      position += count;
      return signal.subarray(position - count, position);
    };
    return { read };
  });
  return findMatch(far, heard, 5);
}

it.each([
  ['lags its echo a little', 0, 90],
  ['starts a minute late', 60_000, 0],
  ['starts just under a minute late', 59_000, 0],
  ['starts a minute early', 0, 60_000],
  ['is silent at first, like the mic', 70_000, 95_000],
])('finds a far end that %s, under a talker', async (_, micMs, farMs) => {
  const match = await matchOf(later(played, farMs), later(addTo(echo.slice(), talker, 0.5), micMs));
  expect(match.isOwnVoice).toBe(false);
  expect(Math.abs(match.delayMs - (micMs - farMs))).toBeLessThan(10);
  const left = micMs - farMs - offsetFor(match);
  expect(left > 0 && left < 200).toBe(true);
  expect(explainTiming(match, 0)).toMatch(farMs > micMs ? /lags its echo.*--offset-ms auto/ : /after its far end/);
  expect(explainTiming(match, offsetFor(match))).toBeUndefined();
});

it.each([
  ['alone', talker],
  ['beside the other side', addTo(remote.slice(), talker, 0.5)],
  ["through the other side's room", addTo(echoOf(talker, { noise: 0 }), remote, 0.3)],
])('knows the talker come back in the far end, %s', async (_, returned) => {
  const match = await matchOf(later(returned, 250), addTo(hiss(4, talker.length, 0.001), talker));
  expect(match.isOwnVoice).toBe(true);
});

it('leaves an echo in reach where it is, though the mic is muted for half of it', async () => {
  const match = await matchOf(played, later(echo.slice().fill(0, 2 * SECOND, 6 * SECOND), 50));
  expect([match.isOwnVoice, offsetFor(match)]).toEqual([false, 0]);
});

it('finds nothing in unrelated tracks, or in silence', async () => {
  expect(await matchOf(remote, talker)).toBeUndefined();
  expect(await matchOf(new Float32Array(SECOND), talker)).toBeUndefined();
  expect(await matchOf(remote.subarray(0, 10), talker.subarray(0, 3))).toBeUndefined();
});

it('leaves tracks that started together, and leaves room for a delay that shrinks', () => {
  expect(offsetFor({ delayMs: 80, driftPpm: 0 }, 3600)).toBe(0);
  expect(offsetFor({ delayMs: 80, driftPpm: -100 }, 3600)).toBe(80 - 360 - 100);
});
