import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { fitBuild } from '../../../export/c/budget.js';
import { countMemory, totalBytes } from '../../../export/c/memory.js';
import { loadProfile } from '../../../export/c/profile.js';
import { exportCheckpoint } from '../../../export/export-checkpoint.js';
import { scratchFolders } from '../../support/cli.js';
import { livelyNetwork, TINY, writeCheckpoint } from '../../support/export.js';
import { architectureOf } from '../../support/kernel-suite.js';

const scratch = scratchFolders();

function profileFile(contents) {
  const path = join(scratch(), 'chip.json');
  writeFileSync(path, typeof contents === 'string' ? contents : JSON.stringify(contents));
  return path;
}

describe('budgets', () => {
  it('say to quantize a float checkpoint first, and leave no folder', async () => {
    const folder = scratch();
    const options = {
      checkpoint: await writeCheckpoint(folder, livelyNetwork(TINY)),
      format: 'c',
      out: join(folder, 'c'),
    };
    await expect(exportCheckpoint(options)).rejects.toThrow(/Quantize it first: nlaec quantize/);
    expect(existsSync(options.out)).toBe(false);
  });

  it('give the filter all the memory that is left', () => {
    const architecture = architectureOf({ cells: 8 });
    const options = fitBuild(loadProfile('ndp120'), architecture);
    const bytes = (filterLength) => totalBytes(countMemory(architecture, { ...options, filterLength, keptSpectra: 0 }));
    expect(bytes(options.filterLength)).toBeLessThanOrEqual(40_000);
    expect(bytes(options.filterLength + 64)).toBeGreaterThan(40_000);
  });

  it.each([
    [{ memoryBytes: 60_000 }, /bytes of 60,000[\s\S]*"maxDelayMs": 0 in the profile saves/],
    [{ memoryBytes: 200_000, filterLength: 4096 }, /"filterLength": 256 in the profile saves/],
    [{ operationsPerSecond: 3e8 }, /operations a second of 300 M[\s\S]*half the "cells" saves/],
    [
      { allowedOps: ['matmul-int8-int16', 'elementwise-int32', 'table-lookup'] },
      /"float32" \(for the adaptive filter\)/,
    ],
    [{ memoryByte: 1 }, /Did you mean "memoryBytes"/],
    [{ filterLength: 300 }, /"filterLength".*multiple of 64/],
    ['{"memoryBytes": [', /not valid JSON or YAML/],
  ])('refuse %j', (contents, message) => {
    expect(() => fitBuild(loadProfile(profileFile(contents)), architectureOf())).toThrow(message);
  });
});
