import { type OpAttrs, runOp } from '../kernels/run-op.js';
import { tf } from '../tf.js';
import type { Architecture } from './architecture.js';
import type { NetworkInputs, NetworkOutputs } from './graph.js';

/** `NetworkInputs` → [stages, state] */
export const NETWORK_OP = 'NlaecNetwork';
/** `NetworkInputs`, the `stages` they gave and `stageGradient` → the gradient of the weights */
export const NETWORK_GRADIENT_OP = 'NlaecNetworkGradient';

export interface NetworkAttrs extends OpAttrs {
  architecture: Architecture;
  hasDropout: boolean;
}

/**
 * `networkGraph` as one op. Only the weights are differentiated, and only through the stages: training truncates the
 * gradient at the edges of the window.
 */
export function networkOp(architecture: Architecture, inputs: NetworkInputs, { kernels }: OpAttrs): NetworkOutputs {
  const { dropoutMask, ...required } = inputs;
  const attrs: NetworkAttrs = { architecture, kernels, hasDropout: dropoutMask !== undefined };
  // tfjs saves inputs by name, so the absent mask needs a stand-in.
  const [stages, state] = runOp(NETWORK_OP, { ...required, dropoutMask: dropoutMask ?? inputs.state }, attrs);
  return { stages: stages as tf.Tensor3D, state: state as tf.Tensor2D };
}

tf.registerGradient({
  kernelName: NETWORK_OP,
  inputsToSave: ['weights', 'farEnd', 'mic', 'state', 'dropoutMask'],
  outputsToSave: [true],
  gradFunc: (gradient, [weights, farEnd, mic, state, dropoutMask, stages], attrs) => {
    const inputs = { weights, farEnd, mic, state, dropoutMask, stages, stageGradient: gradient as tf.Tensor };
    return { weights: () => runOp(NETWORK_GRADIENT_OP, inputs, attrs)[0] };
  },
});
