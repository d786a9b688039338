import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { Canceller } from '../../../canceller/canceller.js';
import { readStates } from '../../../canceller/files/state-file.js';

it.each([
  ['v1.json', [24]],
  ['v1-channels.json', [24, null]],
])('opens the stored state %s, with a delay for each channel of the mic', async (name, delaysMs) => {
  const create = (state) => Canceller.create({ linear: true, state });
  const states = await readStates(fileURLToPath(new URL(`../../fixtures/states/${name}`, import.meta.url)), create);
  const delays = (await Promise.all(states.map(create))).map(
    ({ status }) => status.delayMs && Math.round(status.delayMs),
  );
  expect(delays).toEqual(delaysMs);
});
