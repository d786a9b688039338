import { describe, expect, it } from 'vitest';
import { Canceller } from '../../../canceller/canceller.js';
import { rms } from '../../../signal/levels.js';
import { resample } from '../../../signal/resample.js';
import { addTo } from '../../../signal/samples.js';
import { cancelled, clip, echoOf, erleDb, ratioDb, SECOND, speech } from '../../support/echo-scene.js';

const canceller = await Canceller.create({ linear: true });
const farEnd = speech(2, 8);
const echo = echoOf(farEnd, { noise: 5e-4 });
const rail = 1.5 * rms(echo);

describe('a mic that the echo overloads', () => {
  it.each([
    ['a hard rail under full scale', (y) => y.map((x) => clip(x, rail))],
    ['a soft rail', (y) => y.map((x) => rail * Math.tanh(x / rail))],
    ['a lopsided rail', (y) => y.map((x) => Math.max(-rail, Math.min(1.6 * rail, x)))],
    [
      'a rail smeared by resampling',
      (y) =>
        resample(
          resample(y, SECOND, 48000).map((x) => clip(x, rail)),
          48000,
          SECOND,
        ),
    ],
  ])('is cancelled far beyond what a linear filter can, with %s', (_, converter) => {
    const mic = converter(echo);
    // No linear filter does much better than the true echo at its best gain.
    const gain = mic.reduce((sum, x, n) => sum + x * echo[n], 0) / echo.reduce((sum, x) => sum + x * x, 0);
    const linearLimit = ratioDb(mic, addTo(mic.slice(), echo, -gain));
    expect(erleDb(canceller, mic, farEnd)).toBeGreaterThan(linearLimit + 7);
  });

  it('does not mislead the filter, which is right as soon as the echo is quieter', () => {
    const softer = farEnd.map((x, n) => (n < 6 * SECOND ? x : 0.2 * x));
    const clean = echoOf(softer, { noise: 5e-4 });
    const output = cancelled(
      canceller,
      clean.map((x) => clip(x, rail)),
      softer,
    );
    expect(ratioDb(clean, output, 6.3, 7)).toBeGreaterThan(erleDb(canceller, clean, softer, 6.3, 7) - 3);
  });
});
