import { spawn } from 'node:child_process';
import { expect, it } from 'vitest';
import { launchedRanks } from '../../train/mpi/launcher.js';
import { lacks } from '../support/requirements.js';

const SHELL = { SLURM_STEP_NUM_TASKS: '8', SLURM_PTY_PORT: '40405', SLURM_PROCID: '0' };

it.each([
  [{}, 1],
  [{ SLURM_NTASKS: '8' }, 1],
  [{ SLURM_STEP_NUM_TASKS: '8' }, 8],
  [{ PMI_SIZE: '3' }, 3],
  [{ OMPI_COMM_WORLD_SIZE: '4', SLURM_STEP_NUM_TASKS: '2' }, 4],
  [{ OMPI_COMM_WORLD_SIZE: '1', SLURM_STEP_NUM_TASKS: '2' }, 1],
  [SHELL, 1],
  [{ ...SHELL, PMI_SIZE: '8' }, 1],
  [{ ...SHELL, OMPI_COMM_WORLD_SIZE: '4' }, 4],
  [{ ...SHELL, PMI_SIZE: '4', MPI_LOCALNRANKS: '4' }, 4],
  [{ ...SHELL, SLURM_PROCID: '3' }, 8],
  [{ ...SHELL, SLURM_TASK_PID: `${process.pid}` }, 8],
])('counts the ranks in %j', (env, count) => expect(launchedRanks(env)).toBe(count));

it.skipIf(lacks('Linux', process.platform === 'linux'))('is a rank under a script that a second srun started', () => {
  const script = spawn('cat');
  expect(launchedRanks({ ...SHELL, SLURM_TASK_PID: `${script.pid}` })).toBe(8);
  script.stdin.end();
});
