import { range } from 'd3-array';
import { expect, it } from 'vitest';
import { findChange } from '../../../evaluate/diagnosis/change.js';
import { Random } from '../../../signal/random.js';

const flat = new Float64Array(128).fill(1);

/** How often a change is found in 20 pieces whose simple model gains from nothing to twice the means given. */
function shareNoticed(earlyDb, lateDb) {
  const random = new Random(1, 'change');
  const piece = (index) => ({
    repairs: { distortion: random.uniform(0, 2 * (index < 10 ? earlyDb : lateDb)) },
    spectra: { echo: flat, farEnd: flat },
  });
  return range(200).filter(() => findChange(range(20).map(piece))).length / 200;
}

it("mostly notices that distortion as faint as a real loudspeaker's has gone", () => {
  expect(shareNoticed(0.17, 0.02)).toBeGreaterThan(0.7);
});

it.each([0.02, 0.17, 3])('seldom finds a change where the model gains a steady %f dB', (meanDb) => {
  expect(shareNoticed(meanDb, meanDb)).toBeLessThan(0.03);
});
