import { InputError } from '../support/error.js';
import type { Backend, Placement } from './backend-interface.js';
import type { BackendName } from './backend-name.js';
import { filterGraph } from './filter/graph.js';
import type { HostKernels } from './kernels/host-kernels.js';
import { loadNativeAddon, nativeKernels } from './kernels/native.js';
import { networkGraph } from './network/graph.js';
import { tf } from './tf.js';
import './kernels/register-host.js';
import { filterOp } from './filter/op.js';
import { openTensorflow, withForecast } from './kernels/tensorflow/open.js';
import { wasmKernels } from './kernels/wasm.js';
import { preferGpu } from './kernels/webgpu/auto.js';
import { openWebGpu } from './kernels/webgpu/open.js';
import { networkOp } from './network/op.js';

export async function hostBackend(kernels: HostKernels): Promise<Backend> {
  await tf.setBackend('cpu');
  return {
    kind: kernels.kind,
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

async function openPlain(threads: number): Promise<Backend> {
  return {
    kind: 'plain',
    description: 'the plain tfjs graph',
    fullBatch: 1,
    network: networkGraph,
    filter: filterGraph,
    forValidation: await openFastestCpu(threads),
  };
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

type Opener = (threads: number, batchSize?: number, placement?: Placement) => Promise<Backend>;

const BACKENDS: Record<BackendName, Opener> = {
  auto: async (threads, batchSize, placement) => preferGpu(await openFastestCpu(threads), batchSize, placement),
  native: openNative,
  wasm: openWasm,
  webgpu: (_threads, _batchSize, placement) => openWebGpu(placement),
  tensorflow: async (threads, batchSize, placement) =>
    withForecast(await openTensorflow(placement), await openFastestCpu(threads), batchSize),
  plain: openPlain,
};

/** Only `auto` ever chooses, for `batchSize` if that is settled: a backend that is named and cannot run is an error. */
export function openBackend(
  name: BackendName,
  threads: number,
  batchSize?: number,
  placement?: Placement,
): Promise<Backend> {
  if (!Object.hasOwn(BACKENDS, name)) {
    throw new InputError(`There is no backend "${name}". Choose one of ${Object.keys(BACKENDS).join(', ')}.`);
  }
  return BACKENDS[name](threads, batchSize, placement);
}
