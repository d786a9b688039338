import type { Backend } from '../model/backend-interface.js';
import type { NetworkInputs, NetworkOutputs } from '../model/network/graph.js';
import type { Network } from '../model/network/network.js';
import type { WeightBlock } from './eigenbasis.js';

/** What the loop needs of a network. All of its weights are one flat vector. */
export interface TrainableModel {
  /** Rows of the [rows, batch] state that is carried between windows, zero at the start of a segment. */
  stateRows: number;
  /** The layers as matrices, a row for each output, with the biases as further columns. */
  blocks: WeightBlock[];
  initialWeights(random: () => number): Float32Array;
  forward(backend: Backend, inputs: NetworkInputs): NetworkOutputs;
  /** Called after each optimizer step. */
  constrain(weights: Float32Array): void;
  toNetwork(weights: Float32Array): Network;
}
