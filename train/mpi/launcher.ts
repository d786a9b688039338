import { readlinkSync } from 'node:fs';

/** Where Open MPI and MVAPICH give the number of processes they started. */
const MPIRUN_SIZES = ['OMPI_COMM_WORLD_SIZE', 'MV2_COMM_WORLD_SIZE'];
/**
 * The same for MPICH or Intel MPI, and for srun. Slurm's comes last, as it also reaches the ranks of an mpirun inside
 * an allocation. Unlike SLURM_NTASKS, a batch script does not see it.
 */
const STEP_SIZES = ['PMI_SIZE', 'SLURM_STEP_NUM_TASKS'];

function hasTerminal(pid?: string): boolean {
  try {
    return /^\/dev\/(pts|tty)/.test(readlinkSync(`/proc/${pid}/fd/0`));
  } catch {
    return true;
  }
}

/**
 * What is typed into the shell of `srun --pty` inherits that step's variables, but is no task of it. A launcher that is
 * started there passes them on too: then MPICH's sets MPI_LOCALNRANKS, and the tasks of an srun have no terminal.
 */
function isTypedIntoStep(env: NodeJS.ProcessEnv): boolean {
  if (!env.SLURM_PTY_PORT || env.MPI_LOCALNRANKS || Number(env.SLURM_PROCID) > 0) return false;
  return env.SLURM_TASK_PID !== `${process.pid}` && hasTerminal(env.SLURM_TASK_PID);
}

/** How many copies of this process a launcher started. */
export function launchedRanks(env: NodeJS.ProcessEnv): number {
  const names = isTypedIntoStep(env) ? MPIRUN_SIZES : [...MPIRUN_SIZES, ...STEP_SIZES];
  return names.map((name) => Number(env[name])).find((size) => size >= 1) ?? 1;
}
