import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { writeSimulatedSet } from '../data/simulation/write-set.js';
import { loadNativeAddon } from '../model/kernels/native.js';
import { packagePath } from '../support/package-path.js';
import type { TrainResult } from '../train/train.js';
import { mpirun } from './mpirun.js';

const BATCH = 32;
const SETUPS = [
  { name: '1 rank, 1 thread', ranks: 1, threads: 1 },
  { name: '2 ranks, 1 thread each', ranks: 2, threads: 1 },
  { name: '1 rank, 2 threads', ranks: 1, threads: 2 },
];

/** The same steps on the same global batch, so the speed-up is strong scaling. Needs Open MPI. */
export async function benchCluster(): Promise<string[][]> {
  const folder = await mkdtemp(join(tmpdir(), 'nlaec-bench-'));
  const rows = [[`Training under mpirun, batch ${BATCH}`, 'x real time', 'speed-up']];
  try {
    // Built here once, rather than by each rank into its scratch home.
    await loadNativeAddon().catch(() => undefined);
    await writeSimulatedSet(join(folder, 'data'), { clips: 18 });
    await writeFile(join(folder, 'config.json'), JSON.stringify({ batchSize: BATCH, epochs: 3 }));
    const train = [process.execPath, packagePath('dist/cli/main.js'), 'train', 'data', '--config', 'config.json'];
    let first: number | undefined;
    for (const { name, ranks, threads } of SETUPS) {
      const flags = ['--out', 'run', '--force', '--json', '--threads', `${threads}`];
      const job = mpirun(folder, ['-n', `${ranks}`, '--bind-to', 'none', ...train, ...flags]);
      const { status, stdout, stderr } = await job.ended;
      if (status !== 0) throw new Error(`Training under mpirun failed (${name}):\n${stderr}`);
      const { audioSeconds, trainSeconds } = JSON.parse(stdout) as TrainResult;
      const speed = audioSeconds / trainSeconds;
      first ??= speed;
      rows.push([name, speed.toFixed(1), (speed / first).toFixed(2)]);
    }
    return rows;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
