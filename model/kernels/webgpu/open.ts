import type { WebGPUBackend } from '@tensorflow/tfjs-backend-webgpu';
import { InputError } from '../../../support/error.js';
import type { Backend, Placement } from '../../backend-interface.js';
import { filterOp } from '../../filter/op.js';
import { networkOp } from '../../network/op.js';
import { tf } from '../../tf.js';
import { type Adapter, findAdapter, forgetAdapter } from './adapter.js';
import { explainImport } from './load.js';
import { registerWebGpu } from './register.js';

/** The samples of a sequence run in order, so it takes hundreds of sequences to occupy a large GPU. */
const GPU_BATCH = 256;
const SOFTWARE_BATCH = 4;
/** The tapes grow to fill a binding, and an adapter may allow bindings as large as all of its memory. */
const MOST_BINDING_BYTES = 2 ** 30;
const ERROR_KINDS: GPUErrorFilter[] = ['out-of-memory', 'validation', 'internal'];

let opening: Promise<GPUDevice> | undefined;

/** WebGPU skips work that fails and leaves stale numbers in its results, so every read first asks whether any has. */
function failOnErrors(backend: WebGPUBackend): void {
  const { device } = backend;
  const read = backend.read.bind(backend);
  const watch = (): void => {
    for (const kind of ERROR_KINDS) device.pushErrorScope(kind);
  };
  const fail = (cause: string): never => {
    throw new InputError(
      `The GPU could not finish a step: ${cause.trim().split('\n')[0]}\n` +
        'Lower "batchSize" or "windowMs", close other programs that use the GPU, or use --backend native.',
    );
  };
  watch();
  backend.read = async (dataId) => {
    const reading = read(dataId).catch((error: Error) => error);
    const scopes = ERROR_KINDS.map(() => device.popErrorScope());
    watch();
    const [values, ...errors] = await Promise.all([reading, ...scopes]);
    // Running out of memory causes validation errors too, and its scope is the last to be popped.
    const error = errors.findLast(Boolean);
    if (error) return fail(error.message);
    return values instanceof Error ? fail(`the device was lost or reset (${values.message})`) : values;
  };
}

async function openDevice(found: Adapter): Promise<GPUDevice> {
  const { WebGPUBackend } = await import('@tensorflow/tfjs-backend-webgpu').catch(
    explainImport('@tensorflow/tfjs-backend-webgpu'),
  );
  const { limits } = found.adapter;
  const device = await found.adapter.requestDevice({
    requiredLimits: {
      maxBufferSize: limits.maxBufferSize,
      maxStorageBufferBindingSize: Math.min(
        limits.maxStorageBufferBindingSize,
        limits.maxBufferSize,
        MOST_BINDING_BYTES,
      ),
      maxComputeWorkgroupStorageSize: limits.maxComputeWorkgroupStorageSize,
    },
  });
  // tfjs's constructor insists on navigator.gpu, but other libraries take a lasting one for a sign of a browser.
  const original = Object.getOwnPropertyDescriptor(globalThis, 'navigator');
  Object.defineProperty(globalThis, 'navigator', { value: { gpu: found.gpu }, configurable: true });
  try {
    const backend = new WebGPUBackend(device, found.adapter.info);
    failOnErrors(backend);
    registerWebGpu(backend, found.adapter.info.subgroupMaxSize);
    return device;
  } finally {
    if (original) Object.defineProperty(globalThis, 'navigator', original);
    else Reflect.deleteProperty(globalThis, 'navigator');
  }
}

export async function openWebGpu({ localRank }: Placement = {}): Promise<Backend> {
  const found = await findAdapter(localRank);
  const { name, isSoftware } = found;
  opening ??= openDevice(found);
  await opening;
  await tf.setBackend('webgpu');
  return {
    kind: 'webgpu',
    description: `WebGPU kernels on ${name}${isSoftware ? ', a software adapter and not a GPU' : ''}`,
    fullBatch: isSoftware ? SOFTWARE_BATCH : GPU_BATCH,
    network: (architecture, inputs) => networkOp(architecture, inputs, {}),
    filter: (options, inputs) => filterOp(options, inputs, {}),
  };
}

/** Frees the device, if one is open. With `webgpu` 0.4, an open one keeps the process alive and a core busy. */
export async function closeWebGpu(): Promise<void> {
  const device = await opening?.catch(() => undefined);
  opening = undefined;
  if (!device) return;
  await tf.setBackend('cpu');
  tf.removeBackend('webgpu');
  device.destroy();
  forgetAdapter();
}
