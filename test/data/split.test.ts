import { expect, it } from 'vitest';
import { splitClips } from '../../data/examples/split.js';

const clip = (id, group = id) => ({ id, group, scenario: 'farend-singletalk', micPath: id, farPath: id });
const numbers = Array.from({ length: 20 }, (_, n) => n);
const heldOut = (clips, options) => splitClips(clips, { seed: 1, ...options }).validation.map(({ id }) => id);

it.each([
  ['bare numbers', numbers.map((n) => clip(`${n}`)), ['18', '19']],
  ['takes', numbers.map((n) => clip(`take-${n}`)), ['take-18', 'take-19']],
  ['one named device', ['a9', 'b1', 'a10'].map((id) => clip(id, 'desk')), ['b1']],
])('holds out the end of %s, whatever the seed', (_, clips, last) => {
  for (const seed of [1, 2, 3]) expect(heldOut(clips, { seed })).toEqual(last);
  expect(splitClips(clips).atEnd).toBe(true);
});

it('draws named devices by the seed', () => {
  const clips = numbers.map((n) => clip(`${n}`, String.fromCharCode(97 + n)));
  expect(heldOut(clips)).toEqual(heldOut(clips, { validateOn: 'random' }));
  expect(heldOut(clips)).not.toEqual(heldOut(clips, { seed: 2 }));
});
