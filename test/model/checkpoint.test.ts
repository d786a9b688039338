import { createHash } from 'node:crypto';
import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeEach, expect, it } from 'vitest';
import { loadCheckpoint, saveCheckpoint } from '../../model/checkpoint/checkpoint.js';
import { scratchFolders } from '../support/cli.js';
import { architectureOf, livelyWeights } from '../support/kernel-suite.js';

const folder = scratchFolders()();
const path = join(folder, 'best.json');
const architecture = architectureOf({ cells: 8, grusPerNlm: 1 });
const checkpoint = {
  network: { kind: 'gru-plu', architecture, weights: livelyWeights(architecture) },
  training: { recipe: { seed: 1 }, clips: ['abc'], history: [] },
};
beforeEach(() => saveCheckpoint(path, checkpoint));

/** Changes the stored file and mends its checksum. */
function rewrite(change) {
  const stored = JSON.parse(readFileSync(path, 'utf8'));
  change(stored);
  stored.sha256 = createHash('sha256').update(JSON.stringify(stored.contents)).digest('hex');
  writeFileSync(path, JSON.stringify(stored));
}

it('opens a file or its folder, whole', async () => {
  expect(await loadCheckpoint(path)).toEqual(checkpoint);
  expect(await loadCheckpoint(folder)).toEqual(checkpoint);
});

it('leaves the file alone rather than save a weight that is not finite', async () => {
  const weights = checkpoint.network.weights.with(5, Number.POSITIVE_INFINITY);
  await expect(saveCheckpoint(path, { ...checkpoint, network: { ...checkpoint.network, weights } })).rejects.toThrow(
    /finite/,
  );
  expect(await loadCheckpoint(path)).toEqual(checkpoint);
});

it.each([
  [/version 2 is newer.*Upgrade/, () => rewrite((stored) => Object.assign(stored, { version: 2 }))],
  [/does not fit/, () => rewrite(({ contents }) => Object.assign(contents.network.architecture, { cells: 16 }))],
  [/grusPerNlm/, () => rewrite(({ contents }) => Object.assign(contents.network.architecture, { grusPerNlm: 1e9 }))],
  [/cut short/, () => rewrite(({ contents }) => Object.assign(contents.network, { weights: 'AAAA' }))],
  [/not valid JSON/, () => truncateSync(path, 2000)],
  [/limit of 256 MB/, () => truncateSync(path, 2 ** 32)],
  [/no checkpoint header/, () => writeFileSync(path, 'null')],
])('refuses by name: %s', async (message, damage) => {
  damage();
  await expect(loadCheckpoint(folder)).rejects.toThrow(message);
  await expect(loadCheckpoint(folder)).rejects.toThrow(path);
});

it('never opens changed bytes as other contents', async () => {
  const good = readFileSync(path);
  const place = fc.oneof(fc.nat(400), fc.nat(good.length - 1));
  const property = fc.asyncProperty(place, fc.nat(255), async (at, byte) => {
    writeFileSync(path, good.with(at, byte));
    const outcome = await loadCheckpoint(path).catch((error) => error);
    if (outcome instanceof Error) expect(outcome.code).toBe('NLAEC_BAD_INPUT');
    else expect(outcome).toEqual(checkpoint);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});
