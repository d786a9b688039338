import util from 'node:util';
import { InputError } from '../../../support/error.js';
import type { Backend, Placement } from '../../backend-interface.js';
import { filterGraph } from '../../filter/graph.js';
import { networkOp } from '../../network/op.js';
import { tf } from '../../tf.js';
import { chooseCudaDevice } from '../gpu-rank.js';
import { PAPER_SIZE, timesRealTime, trialSpeed } from '../trial.js';
import { registerNetwork } from './network.js';

/** Not a literal in the import, since the compiler would then need the package. */
const PACKAGE: string = '@tensorflow/tfjs-node-gpu';
/** Launching kernels takes most of the time, whatever the batch. At the default window, this one holds half a gigabyte. */
const FULL_BATCH = 64;

function refuse(problem: string, remedy: string): never {
  throw new InputError(`The tensorflow backend ${problem}. ${remedy}, or use --backend webgpu or auto.`);
}

function explainImport(error: Error): never {
  refuse(
    `cannot load its package (${error.message.split('\n')[0].trim()})`,
    `Run "npm install ${PACKAGE}" with install scripts allowed, as they download TensorFlow ` +
      `("npm rebuild ${PACKAGE}" if it is installed)`,
  );
}

/** TensorFlow's CUDA kernels, launched sample by sample. */
export async function openTensorflow({ localRank }: Placement = {}): Promise<Backend> {
  // The package loads without this function, and then fails in its first kernel.
  if (!('isNullOrUndefined' in util)) refuse(`cannot run on Node ${process.versions.node}`, 'Use Node 20 or 22');
  if (localRank !== undefined) chooseCudaDevice(localRank);
  // Recent GPUs would multiply matrices with 10 bits of mantissa, too few for the filter's spectra.
  process.env.NVIDIA_TF32_OVERRIDE ??= '0';
  // Importing the package makes its backend the current one, even with no GPU.
  const previous = tf.getBackend();
  await import(PACKAGE).catch(explainImport);
  const backend = tf.findBackend('tensorflow') as { isUsingGpuDevice?: boolean } | null;
  if (!backend?.isUsingGpuDevice) {
    await tf.setBackend(previous ?? 'cpu');
    refuse(
      'found no GPU',
      'Install the NVIDIA driver and the CUDA and cuDNN libraries that TensorFlow logs as missing, and check CUDA_VISIBLE_DEVICES',
    );
  }
  await tf.setBackend('tensorflow');
  registerNetwork();
  return {
    kind: 'tensorflow',
    description: "TensorFlow's CUDA kernels",
    fullBatch: FULL_BATCH,
    network: (architecture, inputs) => networkOp(architecture, inputs, {}),
    filter: filterGraph,
  };
}

/** Times `backend` and `host`, the CPU's, and says in its description what to expect. It validates on `host`. */
export async function withForecast(backend: Backend, host: Backend, batchSize?: number): Promise<Backend> {
  const hostSpeed = await trialSpeed(host, PAPER_SIZE);
  const speed = await trialSpeed(backend, PAPER_SIZE, batchSize);
  const rival =
    hostSpeed > speed
      ? `--backend ${host.kind} is faster here, at ${timesRealTime(hostSpeed)}`
      : `the CPU manages ${timesRealTime(hostSpeed)}`;
  const forecast = `about ${timesRealTime(speed)} at the paper's size; ${rival}, and --backend webgpu runs fused kernels on this GPU`;
  return { ...backend, description: `${backend.description} (${forecast})`, forValidation: host };
}
