import { architectureSchema, stateSize, weightLayout } from '../model/network/architecture.js';
import { constrainWeights, initialWeights } from '../model/network/weights.js';
import type { Slice } from '../model/slices.js';
import type { TrainConfig } from './config.js';
import { denseModel } from './dense-model.js';
import type { WeightBlock } from './eigenbasis.js';
import type { TrainableModel } from './trainable-model.js';

export function sideBySide(rows: number, ...slices: Slice[]): WeightBlock {
  const row = (index: number): number[] =>
    slices.flatMap(({ offset, size }) =>
      Array.from({ length: size / rows }, (_, k) => offset + (index * size) / rows + k),
    );
  const indices = Int32Array.from(Array.from({ length: rows }, (_, index) => row(index)).flat());
  return { rows, columns: indices.length / rows, indices };
}

function gruPlu(config: TrainConfig): TrainableModel {
  const architecture = architectureSchema.strip().parse(config);
  return {
    stateRows: stateSize(architecture),
    blocks: weightLayout(architecture).nlms.flatMap(({ grus, outputKernel, outputBias, pluSlope }) => [
      ...grus.map((gru) =>
        sideBySide(3 * architecture.cells, gru.inputKernel, gru.recurrentKernel, gru.inputBias, gru.recurrentBias),
      ),
      sideBySide(1, outputKernel, outputBias, pluSlope),
    ]),
    initialWeights: (random) => initialWeights(architecture, random),
    forward: (backend, inputs) => backend.network(architecture, inputs),
    constrain: (weights) => constrainWeights(architecture, weights),
    toNetwork: (weights) => ({ kind: 'gru-plu', architecture, weights }),
  };
}

const MODELS: Record<TrainConfig['model'], (config: TrainConfig) => TrainableModel> = {
  'gru-plu': gruPlu,
  hammerstein: (config) => denseModel(1, config),
  'wiener-hammerstein': (config) => denseModel(16, config),
};

export function trainableModel(config: TrainConfig): TrainableModel {
  return MODELS[config.model](config);
}
