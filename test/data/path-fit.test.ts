import { expect, it } from 'vitest';
import { fitPath } from '../../data/examples/path-fit.js';
import { whiteNoise } from '../../data/simulation/noise.js';
import { biquad } from '../../signal/filters.js';
import { Random } from '../../signal/random.js';
import { difference, erle } from '../../signal/ratios.js';

it.each([0, 2, 8])('finds the path of a far end that was cut mid-sound, after %i low-pass filters', (filters) => {
  let played = whiteNoise(new Random(1), 54000);
  for (let count = 0; count < filters; count++) played = biquad(played, 'lowPass', 2000, 0.7);
  const mic = played.slice(5800, -200).map((sample) => 0.5 * sample);
  const { echo } = fitPath(played.slice(6000), mic);
  expect(erle(mic.subarray(5000), difference(mic, echo).subarray(5000))).toBeGreaterThan(50);
});
