import type { Architecture } from './architecture.js';
import type { BackendName } from './backend-name.js';
import { InputError } from './error.js';
import { type FilterInputs, type FilterOptions, type FilterOutputs, filterGraph } from './graph/filter.js';
import { type NetworkInputs, type NetworkOutputs, networkGraph } from './graph/network.js';
import { tf } from './graph/tf.js';
import type { HostKernels } from './kernels/host-kernels.js';
import { loadNativeAddon, nativeKernels } from './kernels/native.js';
import './kernels/register-host.js';
import { openTensorflow } from './kernels/tensorflow.js';
import { wasmKernels } from './kernels/wasm.js';
import { preferGpu } from './kernels/webgpu/auto.js';
import { openWebGpu } from './kernels/webgpu/open.js';
import { filterOp } from './ops/filter-op.js';
import { networkOp } from './ops/network-op.js';

/** Where training computes. Opening one also makes its tfjs backend the current one. */
export interface Backend {
  /** For the user: the kernels and the device. */
  description: string;
  /** The smallest batch that uses the device fully. */
  fullBatch: number;
  network(architecture: Architecture, inputs: NetworkInputs): NetworkOutputs;
  filter(options: FilterOptions, inputs: FilterInputs): FilterOutputs;
}

export async function hostBackend(kernels: HostKernels): Promise<Backend> {
  await tf.setBackend('cpu');
  return {
    description: kernels.description,
    fullBatch: kernels.fullBatch,
    network: (architecture, inputs) => networkOp(architecture, inputs, { kernels }),
    filter: (options, inputs) => filterOp(options, inputs, { kernels }),
  };
}

async function openNative(threads: number): Promise<Backend> {
  const addon = await loadNativeAddon().catch((error: Error) => {
    throw new InputError(
      `The native kernels are not available: ${error.message}. Install gcc or clang (or set CC), or use --backend wasm.`,
    );
  });
  return hostBackend(nativeKernels(addon, threads));
}

async function openPlain(): Promise<Backend> {
  await tf.setBackend('cpu');
  return { description: 'the plain tfjs graph', fullBatch: 1, network: networkGraph, filter: filterGraph };
}

async function openWasm(threads: number): Promise<Backend> {
  return hostBackend(await wasmKernels(threads));
}

async function openFastestCpu(threads: number): Promise<Backend> {
  const addon = await loadNativeAddon().catch((error: Error) => error);
  if (!(addon instanceof Error)) return openNative(threads);
  const backend = await openWasm(threads);
  return {
    ...backend,
    description: `${backend.description} (the native ones are several times faster, but ${addon.message})`,
  };
}

async function openFastest(threads: number, batchSize?: number): Promise<Backend> {
  return preferGpu(await openFastestCpu(threads), batchSize);
}

const BACKENDS: Record<BackendName, (threads: number, batchSize?: number) => Promise<Backend>> = {
  auto: openFastest,
  native: openNative,
  wasm: openWasm,
  webgpu: openWebGpu,
  tensorflow: openTensorflow,
  plain: openPlain,
};

/** Only `auto` ever chooses, for `batchSize` if that is settled: a backend that is named and cannot run is an error. */
export function openBackend(name: BackendName, threads: number, batchSize?: number): Promise<Backend> {
  if (!Object.hasOwn(BACKENDS, name)) {
    throw new InputError(`There is no backend "${name}". Choose one of ${Object.keys(BACKENDS).join(', ')}.`);
  }
  return BACKENDS[name](threads, batchSize);
}
