import { type SuppressorArchitecture, suppressorStateSize } from '../../model/suppressor/architecture.js';
import { suppressorStep } from '../../model/suppressor/graph.js';
import { tf } from '../../model/tf.js';
import type { Complex } from '../spectrum/graph.js';
import { type BandsState, bandsGraph, choose, initialBandsState } from './bands-graph.js';
import { type FeaturesState, featuresGraph, type Handover, initialFeaturesState } from './features-graph.js';
import { applyGraph, type BandGains, bandGainsGraph, initialBandGains, initialNoise } from './gains-graph.js';

export type { Handover };

export interface SuppressorModel {
  architecture: SuppressorArchitecture;
  weights: tf.Tensor1D;
  denoise: boolean;
}

/** What changes once a frame. */
type Decision = {
  bands: BandsState;
  features: FeaturesState;
  cells: tf.Tensor;
  gains: BandGains;
  nearEndProbability: tf.Tensor;
};

/** `isDue` is 1 on the hops that start a frame, and 0 on those between. */
export type SuppressorState = { decision: Decision; noise: tf.Tensor; isDue: tf.Tensor };

export const initialSuppressorState = (architecture: SuppressorArchitecture): SuppressorState => ({
  decision: {
    bands: initialBandsState(architecture.bands),
    features: initialFeaturesState(architecture.bands),
    cells: tf.zeros([suppressorStateSize(architecture)]),
    gains: initialBandGains(architecture.bands),
    nearEndProbability: tf.scalar(0),
  },
  noise: initialNoise(),
  isDue: tf.scalar(1),
});

function decide({ architecture, weights, denoise }: SuppressorModel, before: Decision, handover: Handover): Decision {
  const { levels, state: bands } = bandsGraph(before.bands, handover.clean);
  const { features, state } = featuresGraph(architecture, before.features, levels, handover);
  const network = suppressorStep(architecture, weights, before.cells as tf.Tensor1D, features as tf.Tensor1D);
  return {
    bands,
    features: state,
    cells: network.state,
    gains: bandGainsGraph(before.gains, network.output, levels, denoise),
    nearEndProbability: tf.reshape(tf.slice(network.output, [network.output.size - 1], [1]), []),
  };
}

type Tree = tf.Tensor | { [name: string]: Tree };

function chooseAll<T extends Tree>(flag: tf.Tensor, yes: T, no: T): T {
  if (yes instanceof tf.Tensor) return choose(flag, yes, no as tf.Tensor) as T;
  const pairs = Object.entries(yes).map(([name, part]) => [name, chooseAll(flag, part, no[name as keyof T] as Tree)]);
  return Object.fromEntries(pairs);
}

/**
 * One hop of `StreamSuppressor` in ordinary tfjs ops. Every port must match it. Having no branch, it decides on every
 * hop and keeps every second decision.
 */
export function suppressorHop(
  model: SuppressorModel,
  state: SuppressorState,
  handover: Handover,
): { output: Complex; state: SuppressorState } {
  const decision = chooseAll(state.isDue, decide(model, state.decision, handover), state.decision);
  const { output, noise } = applyGraph(decision.gains, state.noise, handover.clean);
  return { output, state: { decision, noise, isDue: tf.sub(1, state.isDue) } };
}
