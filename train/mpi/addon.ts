import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { loadAddon } from '../../model/kernels/compile-addon.js';
import { packagePath } from '../../support/package-path.js';

/** See native/addon.c. Every call waits for all ranks. */
export interface MpiAddon {
  /** `cores` is this rank's share of its machine, and may be a fraction. */
  start(): { rank: number; size: number; localRank: number; localSize: number; cores: number };
  sum(call: { values: Float32Array; length: number }): void;
  finish(): void;
}

/** Rejects, with the reason, where the addon cannot be built. */
export function loadMpiAddon(): Promise<MpiAddon> {
  const compiler = process.env.MPICC || 'mpicc';
  // A cluster often has several MPI libraries, which cannot share a build. The wrapper's flags tell them apart.
  const flags = spawnSync(compiler, ['-show'], { encoding: 'utf8' }).stdout ?? '';
  const name = `mpi-${createHash('sha256').update(flags).digest('hex').slice(0, 8)}`;
  return loadAddon({ name, folder: packagePath('train/mpi/native'), compiler, objects: [['addon.c']] });
}
