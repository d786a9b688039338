// The streaming canceller's kernels. An instance holds one stream's state, all of it in its memory.
import { addressOf, floats } from '../signal/assembly/math';

export { dot } from '../signal/assembly/fir';
export { correlate, correlatorFrame, createCorrelator } from './alignment/kernel.as';
export { createCore, erle, finishCore, linearWeights, neuralWeight, scaleVariances, stepCore } from './core/kernel.as';
export { createNetwork, networkBlock, runNetwork } from './network/kernel.as';
export { handoverBlock } from './suppressor/handover.as';
export * from './suppressor/kernel.as';
export * from './suppressor/network.as';

export function allocate(length: i32): usize {
  return addressOf(floats(length));
}
