import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createStreamNetwork } from '../../canceller/network/create.js';
import { loadCheckpoint, saveCheckpoint, shippedCheckpoints } from '../../model/checkpoint/checkpoint.js';
import { packagePath } from '../../support/package-path.js';
import { checkSettings } from '../../train/presets.js';
import { scratchFolders } from '../support/cli.js';

const scratch = scratchFolders();
const contentsOf = (path) => JSON.parse(readFileSync(path, 'utf8')).contents;
const wave = (period) => Float32Array.from({ length: 200 }, (_, i) => 0.4 * Math.sin(i / period));

// These files and figures were written by the first release, and must never be regenerated.
it.each([
  ['v1-float.json', [-0.064067, -0.067707, -0.066691, -0.067274]],
  ['v1-int8.json', [-0.064074, -0.067725, -0.066716, -0.0673]],
])('opens %s whole, and computes what its release did', async (name, lastSamples) => {
  const path = packagePath('test/fixtures/checkpoints', name);
  const checkpoint = await loadCheckpoint(path);
  const copy = join(scratch(), name);
  await saveCheckpoint(copy, checkpoint);
  expect(contentsOf(copy)).toEqual(contentsOf(path));
  const stages = new Float32Array(800);
  (await createStreamNetwork(checkpoint.network)).process(wave(7), wave(11), stages);
  for (const [stage, sample] of lastSamples.entries()) expect(stages[200 * stage + 199]).toBeCloseTo(sample, 4);
});

it("accepts every setting of the first release's configs", () => {
  const { recipe } = contentsOf(packagePath('test/fixtures/checkpoints/v1-float.json')).training;
  expect(checkSettings(recipe, 'recipe')).toEqual(recipe);
});

it('ships each size, float and quantized', async () => {
  const names = ['default', 'small', 'tiny'];
  expect(shippedCheckpoints()).toEqual(expect.arrayContaining(names.flatMap((name) => [name, `${name}-int8`])));
  const sizes = await Promise.all(names.map(async (name) => (await loadCheckpoint(name)).network.weights.length));
  expect(sizes).toEqual([16972, 4652, 1196]);
});
