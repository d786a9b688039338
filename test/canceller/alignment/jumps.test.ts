import { describe, expect, it } from 'vitest';
import { Canceller } from '../../../canceller/canceller.js';
import { resample, stretch } from '../../../signal/resample.js';
import { addTo, concatenate } from '../../../signal/samples.js';
import { convolve } from '../../../signal/spectrum.js';
import {
  cancelled,
  cancelledTwice,
  delayed,
  echoOf,
  erleDb,
  hiss,
  ratioDb,
  SECOND,
  speech,
  spliced,
} from '../../support/echo-scene.js';

const canceller = await Canceller.create({ linear: true });
const farEnd = speech(1, 8);
const echo = echoOf(farEnd, { noise: 5e-4 });
const before = delayed(echo, 6000);
const undisturbed = (mic, from, to) => erleDb(canceller, mic, farEnd, from, to);

describe('a jump of the delay', () => {
  it.each([-5000, -320, -7, 33.4, 320, 9000])('by %f samples is followed with the path that was learned', (jump) => {
    const after = stretch(echo, -6000 - jump, 1, echo.length);
    const expected = undisturbed(after, 5.15, 6);
    expect(erleDb(canceller, spliced(before, after, 5), farEnd, 5.15, 6)).toBeGreaterThan(expected - 4);
    expect(Math.abs(canceller.status.delayMs - (6000 + jump) / 16)).toBeLessThan(5);
  });

  it('is followed above 8 kHz too', async () => {
    const wide = await Canceller.create({ linear: true, sampleRate: 48000 });
    const far = hiss(1, 3 * 48000, 0.1);
    const echoAt = (delay) =>
      addTo(addTo(hiss(2, far.length, 3e-4), delayed(far, delay), 0.5), delayed(far, delay + 150), 0.2);
    // The helpers count time at 16 kHz, so these are thirds of a second.
    expect(erleDb(wide, spliced(echoAt(4000), echoAt(4961), 6), far, 6.4, 7.5)).toBeGreaterThan(18);
  });

  it('is not feigned by a talker with the far end’s own voice', () => {
    const mic = before.slice();
    addTo(mic.subarray(3 * SECOND), speech(1, 12).subarray(8 * SECOND), 0.5);
    canceller.reset();
    const delays = new Set();
    for (let at = 0; at < mic.length; at += 160) {
      canceller.process(mic.subarray(at, at + 160), farEnd.subarray(at, at + 160));
      delays.add(canceller.status.delayMs);
    }
    expect(delays.size).toBe(2);
  });
});

describe('the search', () => {
  it('finds an echo 2 s late', () => {
    expect(erleDb(canceller, delayed(echo, 2 * SECOND), farEnd, 6, 8)).toBeGreaterThan(undisturbed(echo, 4, 6) - 2);
  });

  it('finds an echo 15 dB under the noise', () => {
    const mic = addTo(hiss(6, echo.length, 0.33), before);
    expect(ratioDb(mic, before)).toBeGreaterThan(15);
    cancelled(canceller, mic, farEnd);
    expect(Math.abs(canceller.status.delayMs - 375)).toBeLessThan(8);
  });
});

describe('two passes', () => {
  const slips = concatenate(
    [0, 1, 2, 3].map((i) => delayed(echo, 6000 + 320 * (i % 2)).subarray(2 * i * SECOND, (2 * i + 2) * SECOND)),
  );
  const moved = spliced(before, delayed(convolve(echo, hiss(7, 200, 0.1)).subarray(0, echo.length), 2000), 4);
  it.each([
    ['the first word', before, 0.4, 1],
    ['slips', slips, 2, 8],
    ['a move to another room', moved, 4.1, 5],
  ])('cancel %s far better than one', (_, mic, from, to) => {
    const once = erleDb(canceller, mic, farEnd, from, to);
    expect(ratioDb(mic, cancelledTwice(canceller, mic, farEnd), from, to)).toBeGreaterThan(Math.max(once + 2, 20));
  });

  it('cancel the first word at another rate, through clock drift', async () => {
    const wide = await Canceller.create({ linear: true, sampleRate: 32000 });
    const [mic, far] = [stretch(echo, -800, 1 - 100e-6, echo.length), farEnd].map((signal) =>
      resample(signal, SECOND, 32000),
    );
    expect(ratioDb(mic, cancelledTwice(wide, mic, far), 0, 1.5)).toBeGreaterThan(erleDb(wide, mic, far, 0, 1.5) + 6);
  });
});
