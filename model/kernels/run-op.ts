import { tf } from '../tf.js';
import type { HostKernels } from './host-kernels.js';

export interface OpAttrs {
  /** What computes the op on tfjs's CPU backend. Other backends register kernels of their own. */
  kernels?: HostKernels;
}

/** Only an op's first output has a gradient. */
export function runOp(name: string, inputs: tf.NamedTensorMap, attrs: OpAttrs): tf.Tensor[] {
  const engine = tf.engine();
  const outputs = [engine.runKernel(name, inputs, attrs as tf.NamedAttrMap)].flat();
  // tfjs would make a gradient of zeros for each of the others: megabytes a step, and a full collection every few.
  if (engine.isTapeOn()) engine.state.activeTape.at(-1)?.outputs.splice(1);
  return outputs;
}
