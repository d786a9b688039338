// The streaming canceller's kernels. An instance holds one stream's state, all of it in its memory.
import { addressOf, floats } from '../signal/assembly/math';

export { dot, interpolate } from '../signal/assembly/fir';
export { correlate, correlatorFrame, createCorrelator, forgetCorrelations } from './alignment/kernel.as';
export * from './alignment/scout.as';
export {
  armVolumes,
  branchTaps,
  branchVolume,
  coreLevels,
  createCore,
  finishCore,
  forgetInputs,
  learnedBound,
  neuralWeight,
  scaleVariances,
  stepCore,
} from './core/kernel.as';
export { beginRehearsal, createPast, pastFrame, refillTap, rehearse } from './core/past.as';
export { createNetwork, networkBlock, runNetwork } from './network/kernel.as';
export { handoverBlock } from './suppressor/handover.as';
export * from './suppressor/kernel.as';
export * from './suppressor/network.as';

export function allocate(length: i32): usize {
  return addressOf(floats(length));
}
