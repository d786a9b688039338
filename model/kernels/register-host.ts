import type { MathBackendCPU } from '@tensorflow/tfjs-backend-cpu';
import { PROBES } from '../filter/constants.js';
import { FILTER_GRADIENT_OP, FILTER_OP, type FilterAttrs } from '../filter/op.js';
import { NETWORK_GRADIENT_OP, NETWORK_OP, type NetworkAttrs } from '../network/op.js';
import { STAGES } from '../network/stages.js';
import { tf } from '../tf.js';
import type { HostKernels, NetworkCall } from './host-kernels.js';
import type { OpAttrs } from './run-op.js';

interface Context<Attrs> {
  arrays: Record<string, Float32Array>;
  attrs: Attrs;
  kernels: HostKernels;
  samples: number;
  batch: number;
  /** Adds the op's next output, and returns its array to fill. */
  output(...shape: number[]): Float32Array;
}

interface Pooled {
  array: Float32Array;
  dataId: object;
}

/**
 * A step's large results are megabytes each, and fresh arrays of that size cost page faults and garbage collections.
 * So an array is used again once its tensor is disposed: whoever wants to keep such data longer must copy it.
 */
const POOLED_LENGTH = 1 << 16;
const POOL_SIZE = 24;
const pool: Pooled[] = [];

function takeArray(backend: MathBackendCPU, kernels: HostKernels, length: number): Float32Array {
  const free = pool.findIndex(({ array, dataId }) => array.length === length && !backend.data.has(dataId));
  return free < 0 ? kernels.allocate(length) : pool.splice(free, 1)[0].array;
}

function register<Attrs extends OpAttrs>(kernelName: string, compute: (context: Context<Attrs>) => void): void {
  const kernelFunc: tf.KernelFunc = (args) => {
    const backend = args.backend as MathBackendCPU;
    const attrs = args.attrs as unknown as Attrs;
    const kernels = attrs.kernels as HostKernels;
    const inputs = args.inputs as Record<string, tf.TensorInfo>;
    const entries = Object.entries(inputs).map(([name, { dataId }]) => [name, backend.data.get(dataId).values]);
    const outputs: tf.TensorInfo[] = [];
    const output = (...shape: number[]): Float32Array => {
      const array = takeArray(backend, kernels, tf.util.sizeFromShape(shape));
      const info = backend.makeTensorInfo(shape, 'float32', array);
      if (array.length >= POOLED_LENGTH && pool.push({ array, dataId: info.dataId }) > POOL_SIZE) pool.shift();
      outputs.push(info);
      return array;
    };
    const [samples, batch] = inputs.farEnd.shape;
    compute({ arrays: Object.fromEntries(entries), attrs, kernels, samples, batch, output });
    return outputs;
  };
  tf.registerKernel({ kernelName, backendName: 'cpu', kernelFunc });
}

function networkCall({ arrays, attrs, samples, batch }: Context<NetworkAttrs>): NetworkCall {
  const { weights, farEnd, mic, state } = arrays;
  const dropoutMask = attrs.hasDropout ? arrays.dropoutMask : undefined;
  return { architecture: attrs.architecture, samples, batch, weights, farEnd, mic, state, dropoutMask };
}

/** The stages of the forward pass whose tape each set of kernels holds. */
const taped = new WeakMap<HostKernels, Float32Array>();

register<NetworkAttrs>(NETWORK_OP, (context) => {
  const { arrays, kernels, samples, batch, output } = context;
  const stages = output(samples, STAGES, batch);
  kernels.networkForward(networkCall(context), { stages, nextState: output(arrays.state.length / batch, batch) });
  taped.set(kernels, stages);
});

register<NetworkAttrs>(NETWORK_GRADIENT_OP, (context) => {
  const { arrays, kernels, output } = context;
  const call = networkCall(context);
  if (taped.get(kernels) !== arrays.stages) {
    const discarded = {
      stages: kernels.allocate(arrays.stages.length),
      nextState: kernels.allocate(call.state.length),
    };
    kernels.networkForward(call, discarded);
    taped.set(kernels, arrays.stages);
  }
  kernels.networkBackward(call, arrays.stageGradient, output(call.weights.length));
});

register<FilterAttrs>(FILTER_OP, ({ arrays, attrs, kernels, samples, batch, output }) => {
  const { farEnd, stages, gains, mic, target, state } = arrays;
  const { taps, smoothing, processNoise } = attrs;
  const energies = output(2, batch);
  const sensitivity = output(samples, batch);
  const nextState = output(state.length / batch, batch);
  const statistics = output(PROBES, PROBES + 1, batch);
  kernels.filter(
    { taps, smoothing, processNoise, samples, batch, farEnd, stages, gains, mic, target, state },
    {
      energies,
      nextState,
      sensitivity: attrs.sensitivity ? sensitivity : undefined,
      statistics: attrs.statistics ? statistics : undefined,
    },
  );
});

register<FilterAttrs>(FILTER_GRADIENT_OP, ({ arrays, kernels, samples, batch, output }) => {
  const { farEnd, stages, gains, sensitivity, energyGradient } = arrays;
  const call = { samples, batch, farEnd, stages, gains, sensitivity, energyGradient };
  kernels.filterBackward(call, output(samples, STAGES, batch));
});
