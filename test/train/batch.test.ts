import fc from 'fast-check';
import { expect, it } from 'vitest';
import { energy } from '../../signal/levels.js';
import { Batch } from '../../train/batch.js';
import { noise } from '../support/kernel-suite.js';

it('lays any number of segments side by side, with their energies', () => {
  const property = fc.property(fc.integer({ min: 1, max: 21 }), fc.constantFrom(64, 192), (size, samples) => {
    const segments = Array.from({ length: size }, (_, b) => {
      const [farEnd, mic, target] = [1, 2, 3].map((seed) => noise(3 * b + seed, [2 * samples]));
      return { farEnd, mic, target, seams: [] };
    });
    const window = new Batch(segments, samples).window(1);
    for (const name of ['farEnd', 'mic', 'target']) {
      const expected = window[name].map((_, i) => segments[i % size][name][samples + Math.floor(i / size)]);
      expect(window[name]).toEqual(expected);
    }
    for (const [b, { farEnd, mic, target }] of segments.entries()) {
      expect(window.farEnergy[b]).toBeCloseTo(energy(farEnd.subarray(samples)), 3);
      expect(window.echoEnergy[b]).toBeCloseTo(energy(mic.map((x, n) => x - target[n]).subarray(samples)), 3);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 25 });
});
