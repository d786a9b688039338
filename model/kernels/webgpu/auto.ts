import { existsSync } from 'node:fs';
import type { Backend, Placement } from '../../backend-interface.js';
import { makeCurrent, PAPER_SIZE, trialSpeed } from '../trial.js';
import { findAdapter } from './adapter.js';
import { NoDawnError } from './load.js';
import { closeWebGpu, openWebGpu } from './open.js';

/** Linux shows a GPU as a device file. Without one, Dawn would take time to load and then print a warning. */
const mayHaveGpu = (): boolean =>
  process.platform !== 'linux' || ['/dev/dri', '/dev/nvidiactl', '/dev/dxg'].some((path) => existsSync(path));

/**
 * `host`, the open CPU backend, unless a real GPU beats it in a short trial: many cores can outrun a small GPU, and
 * a few can outrun any GPU on a small batch. Without `batchSize`, each is tried on its full batch.
 */
export async function preferGpu(host: Backend, batchSize?: number, placement?: Placement): Promise<Backend> {
  if (!mayHaveGpu()) return host;
  const speedOf = (backend: Backend): Promise<number> =>
    trialSpeed(backend, PAPER_SIZE, Math.min(batchSize ?? backend.fullBatch, backend.fullBatch));
  let reason: string;
  try {
    const { name, isSoftware } = await findAdapter(placement?.localRank);
    if (isSoftware) return host;
    const hostSpeed = await speedOf(host);
    const gpu = await openWebGpu(placement);
    if ((await speedOf(gpu)) > hostSpeed) return gpu;
    reason = `${name} was slower in a trial.`;
  } catch (error) {
    if (error instanceof NoDawnError) return host;
    reason = (error as Error).message;
  }
  await closeWebGpu();
  await makeCurrent(host);
  return { ...host, description: `${host.description} (not the GPU: ${reason.replace(/\.$/, '')})` };
}
