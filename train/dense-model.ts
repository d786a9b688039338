import { type DenseArchitecture, denseLayers, initialDenseWeights } from '../model/network/dense.js';
import { denseGraph } from '../model/network/dense-graph.js';
import { denseOp } from '../model/network/dense-op.js';
import { tf } from '../model/tf.js';
import type { TrainConfig } from './config.js';
import type { TrainableModel } from './trainable-model.js';

/** A fully connected network on `memory` far-end samples, with `cells` units in each hidden layer. */
export function denseModel(memory: number, { cells, inputScale }: TrainConfig): TrainableModel {
  const architecture: DenseArchitecture = { memory, units: cells, inputScale, adaptiveGains: false };
  let offset = 0;
  return {
    stateRows: memory,
    blocks: denseLayers(architecture).map(([rows, columns]) => ({
      rows,
      columns,
      indices: Int32Array.from({ length: rows * columns }, () => offset++),
    })),
    initialWeights: (random) => initialDenseWeights(architecture, random),
    forward: (_backend, inputs) => (tf.getBackend() === 'cpu' ? denseOp : denseGraph)(architecture, inputs),
    constrain: () => {},
    toNetwork: (weights) => ({ kind: 'dense', architecture, weights }),
  };
}
