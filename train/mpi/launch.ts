import { InputError } from '../../support/error.js';
import { availableCores, cpuQuota } from '../../support/quotas.js';
import { type Cluster, SINGLE_PROCESS } from '../cluster.js';
import { loadMpiAddon } from './addon.js';
import { launchedRanks } from './launcher.js';
import { MpiCluster } from './mpi-cluster.js';

/**
 * Runs `work` as one rank of an MPI job if mpirun or srun started several, else alone. `cores` is how many threads
 * this process can keep busy. An error on any rank is thrown on rank 0 alone: a launcher kills the job as soon as one
 * process fails, which would cut short what rank 0 still has to save and say.
 */
export async function withCluster(work: (cluster: Cluster, cores: number) => Promise<void>): Promise<void> {
  const launched = launchedRanks(process.env);
  if (launched === 1) return work(SINGLE_PROCESS, availableCores());
  const addon = await loadMpiAddon().catch((error: Error) => {
    throw new InputError(
      `This is one of ${launched} ranks, but the MPI addon that joins them cannot be built: ${error.message}. ` +
        "Install MPI's compiler wrapper (libopenmpi-dev on Debian) or name it in MPICC, or start one process.",
    );
  });
  const { rank, size, localRank, localSize, cores } = addon.start();
  if (size !== launched) {
    addon.finish();
    throw new InputError(
      `${launched} ranks were started, but MPI joined ${size}. Use the mpirun that belongs to your mpicc, ` +
        'or give srun the --mpi type that your MPI needs (often --mpi=pmix).',
    );
  }
  const cluster = new MpiCluster(addon, rank, size, localRank, localSize);
  // Shares such as thirds add up to just under a whole number.
  const threads = Math.max(1, Math.floor(Math.min(cores, cpuQuota() / localSize) + 1e-6));
  let own: Error | undefined;
  try {
    await work(cluster, threads);
  } catch (error) {
    own = error instanceof Error ? error : new Error(String(error));
  }
  const failure = cluster.leave(own);
  if (failure && rank === 0) throw failure;
}
