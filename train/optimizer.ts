import type { TrainConfig } from './config.js';
import { Eigenbasis, type Product, type WeightBlock } from './eigenbasis.js';

const FIRST_DECAY = 0.9;
const SECOND_DECAY = 0.99;
const WARMUP_STEPS = 50;
const OBSERVE_EVERY = 3;
const REFRESH_EVERY = 15;
const DECAY_STEPS = 1000;

export interface OptimizerState {
  step: number;
  weights: Float32Array;
  average: Float32Array;
  firstMoment: Float32Array;
  secondMoment: Float32Array;
  eigenbasis: Float32Array;
}

type Settings = Pick<TrainConfig, 'learningRate' | 'schedule' | 'clipNorm' | 'averaging'>;

export function startOptimizer(weights: Float32Array, blocks: WeightBlock[]): OptimizerState {
  const zeros = (): Float32Array => new Float32Array(weights.length);
  return {
    step: 0,
    weights: weights.slice(),
    average: weights.slice(),
    firstMoment: zeros(),
    secondMoment: zeros(),
    eigenbasis: new Float32Array(Eigenbasis.storageSize(blocks)),
  };
}

/**
 * Depends on the step alone, not on the length of the run, so a run can be stopped or extended at any point and still
 * take the same steps. Averaging the weights does the work of a final decay.
 */
export function learningRateAt(step: number, { learningRate, schedule }: Settings): number {
  if (schedule === 'constant') return learningRate;
  return (learningRate * Math.min(1, step / WARMUP_STEPS)) / Math.sqrt(1 + step / DECAY_STEPS);
}

/** Adam on a gradient clipped by its norm, in the eigenbasis of the given blocks. It changes `state` in place. */
export class Optimizer {
  private readonly eigenbasis: Eigenbasis;

  constructor(
    readonly state: OptimizerState,
    blocks: WeightBlock[],
    private readonly settings: Settings,
    private readonly constrain: (weights: Float32Array) => void,
    product?: Product,
  ) {
    this.eigenbasis = new Eigenbasis(blocks, state.eigenbasis, product);
  }

  /** Uses `gradient` as scratch space. */
  step(gradient: Float32Array): void {
    const { state, settings, eigenbasis } = this;
    const { weights, average, firstMoment, secondMoment } = state;
    const step = ++state.step;
    let squaredNorm = 0;
    for (let i = 0; i < weights.length; i++) squaredNorm += gradient[i] * gradient[i];
    const clip = Math.min(1, settings.clipNorm / Math.sqrt(squaredNorm));
    for (let i = 0; i < weights.length; i++) gradient[i] *= clip;

    const early = step < WARMUP_STEPS;
    if (early || step % OBSERVE_EVERY === 0) eigenbasis.observe(gradient);
    if (step % (early ? 2 : REFRESH_EVERY) === 0) {
      eigenbasis.rotate(firstMoment, 'inverse');
      eigenbasis.refresh();
      eigenbasis.rotate(firstMoment, 'basis');
    }
    eigenbasis.rotate(gradient, 'basis');
    const rate = learningRateAt(step, settings) / (1 - FIRST_DECAY ** step);
    const secondScale = 1 / (1 - SECOND_DECAY ** step);
    const change = gradient;
    for (let i = 0; i < weights.length; i++) {
      firstMoment[i] += (1 - FIRST_DECAY) * (gradient[i] - firstMoment[i]);
      secondMoment[i] += (1 - SECOND_DECAY) * (gradient[i] * gradient[i] - secondMoment[i]);
      change[i] = (rate * firstMoment[i]) / (Math.sqrt(secondMoment[i] * secondScale) + 1e-8);
    }
    eigenbasis.rotate(change, 'inverse');
    for (let i = 0; i < weights.length; i++) weights[i] -= change[i];
    this.constrain(weights);
    // The average's memory is the last `averaging` share of the steps so far.
    const share = 1 / (1 + settings.averaging * (step - 1));
    for (let i = 0; i < weights.length; i++) average[i] += share * (weights[i] - average[i]);
  }
}
