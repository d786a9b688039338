import type { Slice } from '../../model/slices.js';
import { suppressorLayout } from '../../model/suppressor/architecture.js';
import type { Product, WeightBlock } from '../eigenbasis.js';
import { sideBySide } from '../models.js';
import { learningRateAt, Optimizer, type OptimizerState } from '../optimizer.js';
import type { SuppressorConfig } from './config.js';

const WARMUP_STEPS = 50;

/** One gate's rows. */
function third({ offset, size, ...slice }: Slice, gate: number): Slice {
  return { ...slice, offset: offset + (gate * size) / 3, size: size / 3 };
}

/** The optimizer's cost grows with the square of a block's sides, so each gate of each GRU kernel is a block. */
export function suppressorBlocks(config: SuppressorConfig): WeightBlock[] {
  const layout = suppressorLayout(config);
  const gates = (kernel: Slice, bias: Slice): Slice[][] =>
    [0, 1, 2].map((gate) => [third(kernel, gate), third(bias, gate)]);
  const layers = [
    [layout.inputKernel, layout.inputBias],
    ...layout.grus.flatMap((gru) => [
      ...gates(gru.inputKernel, gru.inputBias),
      ...gates(gru.recurrentKernel, gru.recurrentBias),
    ]),
    [layout.contextKernel, layout.contextBias],
    [layout.outputKernel, layout.outputBias],
  ];
  return [
    ...layers.map(([kernel, bias]) => sideBySide(bias.size, kernel, bias)),
    sideBySide(config.local, layout.localKernel),
  ];
}

/** `anneal` falls in a straight line to zero at `lastStep`. */
function rateAt(step: number, config: SuppressorConfig, lastStep: number): number {
  const { schedule, learningRate } = config;
  if (schedule !== 'anneal') return learningRateAt(step, { ...config, schedule });
  return learningRate * Math.min(1, step / WARMUP_STEPS) * (1 - (step - 1) / lastStep);
}

/** The network's optimizer, with the further schedule and with decoupled weight decay. */
export function suppressorOptimizer(
  state: OptimizerState,
  blocks: WeightBlock[],
  config: SuppressorConfig,
  lastStep: number,
  product?: Product,
): Optimizer {
  const { clipNorm, averaging, weightDecay } = config;
  const settings = {
    clipNorm,
    averaging,
    schedule: 'constant' as const,
    get learningRate(): number {
      return rateAt(state.step, config, lastStep);
    },
  };
  const kernels = suppressorLayout(config).slices.filter(({ shape }) => shape.length === 2);
  const decay = (weights: Float32Array): void => {
    const kept = 1 - weightDecay * settings.learningRate;
    for (const { offset, size } of kernels) for (let i = offset; i < offset + size; i++) weights[i] *= kept;
  };
  return new Optimizer(state, blocks, settings, decay, product);
}
