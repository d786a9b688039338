import util from 'node:util';
import { InputError } from '../../support/error.js';
import type { Backend } from '../backend-interface.js';
import { filterGraph } from '../filter/graph.js';
import { networkGraph } from '../network/graph.js';
import { tf } from '../tf.js';

/** Not a literal in the import, since the compiler would then need the package. */
const PACKAGE: string = '@tensorflow/tfjs-node-gpu';
/** The plain graph keeps every intermediate tensor of a window: tens of megabytes for each sequence. */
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

/** The plain graph on TensorFlow's CUDA kernels. */
export async function openTensorflow(): Promise<Backend> {
  // The package loads without this function, and then fails in its first kernel.
  if (!('isNullOrUndefined' in util)) refuse(`cannot run on Node ${process.versions.node}`, 'Use Node 20 or 22');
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
  return {
    kind: 'tensorflow',
    description: "the plain graph on TensorFlow's CUDA device",
    fullBatch: FULL_BATCH,
    network: networkGraph,
    filter: filterGraph,
  };
}
