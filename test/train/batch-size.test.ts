import { expect, it, vi } from 'vitest';
import { batchSizeFor } from '../../train/batch-size.js';
import { SINGLE_PROCESS } from '../../train/cluster.js';
import { checkSettings } from '../../train/presets.js';

vi.mock('../../support/quotas.js', () => ({ availableBytes: () => 8e9 }));

/** Rank 0 of ranks that are all alike. */
const alike = (size, localSize) => ({
  ...SINGLE_PROCESS,
  size,
  localSize,
  sum(values) {
    values.fill(values[0], 0, size);
    values[size] *= size;
  },
});
const sizeFor = (demand, cluster = SINGLE_PROCESS, batchSize = undefined) =>
  batchSizeFor(
    { batchSize, windowMs: 128 },
    { fullBatch: 1024, least: 16, epochSize: 1e6, bytes: 1e6, ...demand },
    cluster,
  );

it('fills the device, within the data and the memory', () => {
  expect(sizeFor({})).toBe(1024);
  expect(sizeFor({ fullBatch: 4 })).toBe(16);
  expect(sizeFor({ epochSize: 90 })).toBe(80);
  expect(sizeFor({ epochSize: 5 })).toBe(64);
  expect(sizeFor({ bytes: 1e7 })).toBe(400);
  expect(sizeFor({ bytes: 1e9 })).toBe(4);
  expect(sizeFor({ bytes: 1e7 }, alike(8, 4))).toBe(8 * 96);
  expect(sizeFor({ epochSize: 5 }, alike(100, 1))).toBe(100);
});

it("reads back a large job's batch, and refuses it only where too few ranks share it", () => {
  const batchSize = sizeFor({}, alike(64, 1));
  expect(checkSettings({ batchSize }, 'recipe')).toEqual({ batchSize: 65536 });
  expect(sizeFor({}, alike(16, 1), batchSize)).toBe(65536);
  expect(() => sizeFor({}, alike(2, 1), batchSize)).toThrow(/one process takes 4096.*more ranks/);
});
