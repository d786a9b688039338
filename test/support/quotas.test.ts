import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { cpuQuota, memoryQuota } from '../../support/quotas.js';
import { scratchFolders } from './cli.js';

const scratch = scratchFolders();
const NONE = Number.POSITIVE_INFINITY;

it.each([
  ['a container, version 2', '0::/', { 'cpu.max': '150000 100000', 'memory.max': '2000000' }, 1.5, 2e6],
  ['no limits', '0::/', { 'cpu.max': 'max 100000', 'memory.max': 'max' }, NONE, NONE],
  [
    'a step under a limited job',
    '0::/job/step',
    {
      'job/cpu.max': '400000 100000',
      'job/step/cpu.max': 'max 100000',
      'job/memory.max': '5',
      'job/step/memory.max': '9',
    },
    4,
    5,
  ],
  [
    'a container, version 1',
    '9:memory:/docker/1f\n4:cpu,cpuacct:/docker/1f\n2:cpuset:/other',
    { 'cpu/cpu.cfs_quota_us': '50000', 'cpu/cpu.cfs_period_us': '100000', 'memory/memory.limit_in_bytes': '7' },
    0.5,
    7,
  ],
  ['no limits, version 1', '4:cpu:/', { 'cpu/cpu.cfs_quota_us': '-1', 'cpu/cpu.cfs_period_us': '100000' }, NONE, NONE],
  ['no control groups', '', {}, NONE, NONE],
])('reads the quotas of %s', (_, groups, files, cores, bytes) => {
  const root = scratch();
  const named = Object.entries(files).map(([name, text]) => [`sys/fs/cgroup/${name}`, text]);
  for (const [name, text] of [['proc/self/cgroup', groups], ...named]) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), `${text}\n`);
  }
  expect([cpuQuota(root), memoryQuota(root)]).toEqual([cores, bytes]);
});
