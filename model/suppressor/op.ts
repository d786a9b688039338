import type { MathBackendCPU } from '@tensorflow/tfjs-backend-cpu';
import { tf } from '../tf.js';
import type { SuppressorArchitecture } from './architecture.js';
import { type SuppressorGoal, type SuppressorInputs, suppressorGraph, suppressorLoss } from './graph.js';
import type { Signals, SuppressorKernels } from './kernels/kernels.js';

/** `SuppressorInputs` and `SuppressorGoal` → [loss, state, the loss's gradient in the weights if it will be needed] */
const SUPPRESSOR_OP = 'NlaecSuppressorLoss';

interface Attrs {
  architecture: SuppressorArchitecture;
  kernels: SuppressorKernels;
  backward: boolean;
}

/**
 * `suppressorLoss` of `suppressorGraph`: as one op where there are kernels, else in plain ops. The op differentiates
 * only the loss, and only in the weights, since training truncates the gradient at the edges of the window.
 */
export function suppressorOp(
  architecture: SuppressorArchitecture,
  inputs: SuppressorInputs & SuppressorGoal,
  kernels?: SuppressorKernels,
): { loss: tf.Scalar; state: tf.Tensor2D } {
  if (!kernels) {
    const { outputs, state } = suppressorGraph(architecture, inputs);
    return { loss: suppressorLoss(outputs, inputs), state };
  }
  const attrs: Attrs = { architecture, kernels, backward: tf.engine().isTapeOn() };
  const [loss, state] = tf
    .engine()
    .runKernel<tf.Tensor[]>(SUPPRESSOR_OP, { ...inputs }, attrs as unknown as tf.NamedAttrMap);
  return { loss: loss as tf.Scalar, state: state as tf.Tensor2D };
}

tf.registerKernel({
  kernelName: SUPPRESSOR_OP,
  backendName: 'cpu',
  kernelFunc(args) {
    const backend = args.backend as MathBackendCPU;
    const { architecture, kernels, backward } = args.attrs as unknown as Attrs;
    const inputs = args.inputs as Record<string, tf.TensorInfo>;
    const entries = Object.entries(inputs).map(([name, { dataId }]) => [name, backend.data.get(dataId).values]);
    const arrays: Signals & Record<'weights' | 'state', Float32Array> = Object.fromEntries(entries);
    const [batch, frames] = inputs.features.shape;
    const state = arrays.state.slice();
    const gradient = new Float32Array(backward ? arrays.weights.length : 0);
    const shape = { architecture, batch, frames };
    const loss = kernels.run(shape, arrays, arrays.weights, state, backward ? gradient : undefined);
    return [
      backend.makeTensorInfo([], 'float32', Float32Array.of(loss)),
      backend.makeTensorInfo(inputs.state.shape, 'float32', state),
      backend.makeTensorInfo([gradient.length], 'float32', gradient),
    ];
  },
});

tf.registerGradient({
  kernelName: SUPPRESSOR_OP,
  outputsToSave: [false, false, true],
  gradFunc: (gradients, [gradient]) => ({ weights: () => tf.mul(gradient, (gradients as tf.Tensor[])[0]) }),
});
