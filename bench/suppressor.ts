import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { writeSimulatedSet } from '../data/simulation/write-set.js';
import type { BackendName } from '../model/backend-name.js';
import { trainApart } from './train-apart.js';

const SCENES = { scenes: { count: 8 } };
/** Enough steps to leave the optimizer's costlier first 50 behind. */
const RUNS = [
  { preset: 'default', steps: 156 },
  { preset: 'suppressor', steps: 480, config: SCENES },
  { preset: 'suppressor-small', steps: 1500, config: SCENES },
];

/** Whole steps on all cores, with reading, the optimizer and saving, but without making the scenes. */
export async function benchSuppressor(backend = 'auto'): Promise<string[][]> {
  const folder = await mkdtemp(join(tmpdir(), 'nlaec-bench-'));
  const rows = [['Training', 'x real time', "x the paper's size", 'peak MB']];
  try {
    await writeSimulatedSet(join(folder, 'data'), { clips: 18 });
    const shared = {
      data: [join(folder, 'data')],
      out: join(folder, 'run'),
      force: true,
      backend: backend as BackendName,
    };
    let network: number | undefined;
    for (const run of RUNS) {
      const { audioSeconds, trainSeconds, peakMb } = trainApart(
        { ...shared, ...run },
        { NLAEC_CACHE_DIR: join(folder, 'cache') },
      );
      const speed = audioSeconds / trainSeconds;
      network ??= speed;
      rows.push([run.preset, speed.toFixed(0), (speed / network).toFixed(1), peakMb.toFixed(0)]);
    }
    return rows;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
