import { STAGES } from '../../model/network/stages.js';
import { tf } from '../../model/tf.js';
import { FRAME, HOP } from '../../signal/constants.js';
import { MAX_MISMATCH } from '../filter/constants.js';
import { type BranchState, branchGraph, initialBranchState } from '../filter/graph.js';
import { type GainsState, gainsGraph, gainsOf, initialGainsState } from '../gains/graph.js';
import { guardGraph, initialLimiterState, type LimiterState, limiterGraph } from '../guard/graph.js';
import { initialMixerState, type MixerState, mixerGraph } from '../mixer/graph.js';
import { railGraph } from '../overload/graph.js';
import { analyse, each, rowOf, synthesize, tapOf } from '../spectrum/graph.js';
import { type SuppressorModel, type SuppressorState, suppressorHop } from '../suppressor/graph.js';
import type { FilterShape, NeuralInput } from './frame-core.js';

export type FrameState = {
  /** The ends of the last frames: mic, far end, then the neural branch's input and the increments and the side where used. */
  tails: tf.Tensor;
  overlap: tf.Tensor;
  peak: tf.Tensor;
  limiter: LimiterState;
  linear: BranchState;
  neural?: BranchState;
  mixer?: MixerState;
  gains?: GainsState;
  suppressor?: SuppressorState;
};

export interface FrameInputs {
  /** [HOP] */
  mic: tf.Tensor;
  /** [HOP], aligned */
  farEnd: tf.Tensor;
  /** [STAGES, HOP] */
  stages: tf.Tensor;
  /** [HOP], for a stereo shape */
  side?: tf.Tensor;
}

export function initialFrameState(neuralInput: NeuralInput, shape: FilterShape): FrameState {
  const signals = { none: 2, lastStage: 3, adaptiveGains: 3 + STAGES }[neuralInput] + (shape.stereo ? 1 : 0);
  return {
    tails: tf.zeros([signals, FRAME - HOP]),
    overlap: tf.zeros([FRAME - HOP]),
    peak: tf.scalar(0),
    limiter: initialLimiterState(),
    linear: initialBranchState(shape),
    ...(neuralInput !== 'none' && { neural: initialBranchState(shape), mixer: initialMixerState() }),
    ...(neuralInput === 'adaptiveGains' && { gains: initialGainsState(shape.taps) }),
  };
}

function signalsOf(state: FrameState, { mic, farEnd, stages }: FrameInputs): tf.Tensor {
  if (!state.neural) return tf.stack([mic, farEnd]);
  if (!state.gains) return tf.stack([mic, farEnd, rowOf(stages, STAGES - 1)]);
  const before = tf.concat([tf.reshape(farEnd, [1, HOP]), tf.slice(stages, [0], [STAGES - 1])]);
  const increments = tf.sub(stages, before);
  const input = tf.add(farEnd, tf.sum(tf.mul(increments, gainsOf(state.gains)), 0));
  return tf.concat([tf.stack([mic, farEnd, input]), increments]);
}

/** One step of `FrameCore` in ordinary tfjs ops, with the branches that `state` has. Every port must match it. */
export function frameGraph(
  shape: FilterShape,
  state: FrameState,
  inputs: FrameInputs,
  suppressor?: SuppressorModel,
): { output: tf.Tensor; state: FrameState } {
  const signals = signalsOf(state, inputs);
  const hops = inputs.side ? tf.concat([signals, tf.reshape(inputs.side, [1, HOP])]) : signals;
  const { frames, spectra, tails } = analyse(state.tails, hops);
  const side = inputs.side && tapOf(spectra, signals.shape[0]);
  const rail = railGraph(state.peak, tf.slice(frames, [0], [1]));
  const mic = tapOf(spectra, 0);
  const linear = branchGraph(shape, state.linear, mic, { input: tapOf(spectra, 1), side }, rail, MAX_MISMATCH);
  const next: FrameState = { ...state, tails, peak: rail.peak, linear: linear.state };
  let clean = linear.output;
  if (state.neural && state.mixer) {
    // A changed path shows in both branches; a bad network alone must not make its filter chase the talker.
    const neural = branchGraph(shape, state.neural, mic, { input: tapOf(spectra, 2), side }, rail, linear.mismatch);
    const mixed = mixerGraph(shape.mainTap, state.mixer, mic, linear, neural);
    clean = mixed.output;
    next.neural = neural.state;
    next.mixer = mixed.state;
    if (state.gains) {
      const increments = each(spectra, (part) => tf.slice(part, [3], [STAGES]));
      next.gains = gainsGraph(state.gains, mic, increments, linear, neural);
    }
  }
  clean = guardGraph(mic, clean);
  if (suppressor && state.suppressor) {
    const farEnd = tapOf(linear.state.history, shape.mainTap - 1);
    const suppressed = suppressorHop(suppressor, state.suppressor, { ...linear, mic, clean, farEnd });
    clean = suppressed.output;
    next.suppressor = suppressed.state;
  }
  const { hop, overlap } = synthesize(state.overlap, clean);
  const limited = limiterGraph(state.limiter, rowOf(frames, 0), hop);
  return { output: limited.output, state: { ...next, overlap, limiter: limited.state } };
}
