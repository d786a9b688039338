import type { WebGPUBackend } from '@tensorflow/tfjs-backend-webgpu';
import { FILTER_GRADIENT_OP, FILTER_OP } from '../../filter/op.js';
import { NETWORK_GRADIENT_OP, NETWORK_OP } from '../../network/op.js';
import { tf } from '../../tf.js';
import { Dispatcher, type Inputs } from './dispatcher.js';
import { filterBackward, filterForward } from './filter.js';
import { networkBackward, networkForward } from './network.js';

/** Registers tfjs's `webgpu` backend, and our ops on it. */
export function registerWebGpu(backend: WebGPUBackend, subgroupSize?: number): void {
  // Importing tfjs's package may have registered one that would open a device of its own.
  if (tf.findBackendFactory('webgpu')) tf.removeBackend('webgpu');
  tf.registerBackend('webgpu', () => backend, 0);

  const gpu = new Dispatcher(backend, subgroupSize);
  const register = <Attrs>(
    kernelName: string,
    compute: (gpu: Dispatcher, inputs: Inputs, attrs: Attrs) => tf.TensorInfo[],
  ): void => {
    if (tf.getKernel(kernelName, 'webgpu')) tf.unregisterKernel(kernelName, 'webgpu');
    tf.registerKernel({
      kernelName,
      backendName: 'webgpu',
      kernelFunc: ({ inputs, attrs }) => compute(gpu, inputs as Inputs, attrs as Attrs),
    });
  };
  register(NETWORK_OP, networkForward);
  register(NETWORK_GRADIENT_OP, networkBackward);
  register(FILTER_OP, filterForward);
  register(FILTER_GRADIENT_OP, filterBackward);
}
