import { z } from 'zod';
import { packedArray } from '../checkpoint/packed-array.js';
import { STAGES } from './stages.js';
import type { StreamNetwork } from './stream-network.js';

/**
 * A fully connected network on the latest `memory` far-end samples: two tanh layers and a linear neuron, added to the
 * far end. With the adaptive filter behind it, a memory of 1 is a Hammerstein model and a longer one a
 * Wiener-Hammerstein model: our reading of Malek and Koldovský's network and of Halimeh et al.'s.
 */
const denseArchitectureSchema = z.strictObject({
  memory: z.int().min(1).max(256),
  units: z.int().min(1).max(256),
  /** The network sees `farEnd × inputScale`, and its output is divided by the same number. */
  inputScale: z.number().min(0.01).max(1000),
  /** There is one stage, so there is nothing for the canceller to weigh. */
  adaptiveGains: z.literal(false),
});
export type DenseArchitecture = z.infer<typeof denseArchitectureSchema>;

/** Each layer is a row-major [outputs, inputs + 1] matrix whose last column is the bias. */
export function denseLayers({ memory, units }: DenseArchitecture): [rows: number, columns: number][] {
  return [
    [units, memory + 1],
    [units, units + 1],
    [1, units + 1],
  ];
}

const weightCount = (architecture: DenseArchitecture): number =>
  denseLayers(architecture).reduce((sum, [rows, columns]) => sum + rows * columns, 0);

export const denseNetworkSchema = z
  .strictObject({
    kind: z.literal('dense'),
    architecture: denseArchitectureSchema,
    weights: packedArray<Float32Array>(Float32Array),
  })
  .refine(
    ({ architecture, weights }) => weights.length === weightCount(architecture),
    'the number of weights does not fit the architecture',
  );
export type DenseNetwork = z.infer<typeof denseNetworkSchema>;

/** The output layer is zero, so the network starts as the identity; the prefilters start close to unit pulses. */
export function initialDenseWeights(architecture: DenseArchitecture, random: () => number): Float32Array {
  const { memory, units } = architecture;
  const draw = (limit: number): number => (2 * random() - 1) * limit;
  const limits = [
    ...Array.from({ length: units * (memory + 1) }, (_, i) => ([0, memory].includes(i % (memory + 1)) ? 1.5 : 0.05)),
    ...Array<number>(units * (units + 1)).fill(Math.sqrt(3 / units)),
  ];
  const weights = new Float32Array(weightCount(architecture));
  weights.set(limits.map(draw));
  return weights;
}

export class DenseStreamNetwork implements StreamNetwork {
  /** Each layer's input, then the output; each ends with the 1 that the bias multiplies. */
  private readonly activations: Float64Array[];
  private readonly slopes: Float64Array[];

  constructor(private readonly network: DenseNetwork) {
    const widths = [...denseLayers(network.architecture).map(([, columns]) => columns), 2];
    this.activations = widths.map((width) => new Float64Array(width).fill(1, -1));
    this.slopes = widths.map((width) => new Float64Array(width));
  }

  process(farEnd: Float32Array, _mic: Float32Array, stages: Float32Array): void {
    for (let stage = 0; stage < STAGES - 1; stage++) stages.set(farEnd, stage * farEnd.length);
    for (let n = 0; n < farEnd.length; n++) stages[(STAGES - 1) * farEnd.length + n] = this.step(farEnd[n]);
  }

  reset(): void {
    this.activations[0].fill(0, 0, -1);
  }

  /** Takes one far-end sample and returns it distorted. */
  step(farEnd: number): number {
    const { activations } = this;
    const { weights, architecture } = this.network;
    const last = activations.length - 1;
    const history = activations[0];
    for (let lag = architecture.memory - 1; lag > 0; lag--) history[lag] = history[lag - 1];
    history[0] = farEnd * architecture.inputScale;
    for (let layer = 1, at = 0; layer <= last; layer++) {
      const input = activations[layer - 1];
      const output = activations[layer];
      for (let row = 0; row < output.length - 1; row++) {
        let sum = 0;
        for (let i = 0; i < input.length; i++) sum += weights[at++] * input[i];
        // tanh, at half the cost of Math.tanh.
        output[row] = layer < last ? 1 - 2 / (1 + Math.exp(2 * sum)) : sum;
      }
    }
    return farEnd + activations[last][0] / architecture.inputScale;
  }

  /** Adds `slope` times the derivative of the last step's result by each weight. */
  addGradient(slope: number, gradient: Float64Array): void {
    const { activations, slopes } = this;
    const { weights, architecture } = this.network;
    slopes[slopes.length - 1][0] = slope / architecture.inputScale;
    for (let layer = slopes.length - 1, end = weights.length; layer > 0; layer--) {
      const input = activations[layer - 1];
      const below = slopes[layer - 1];
      const rows = slopes[layer].length - 1;
      end -= rows * input.length;
      for (let i = 0; i < input.length; i++) {
        let sum = 0;
        for (let row = 0, at = end + i; row < rows; row++, at += input.length) {
          gradient[at] += slopes[layer][row] * input[i];
          sum += slopes[layer][row] * weights[at];
        }
        below[i] = sum * (1 - input[i] * input[i]);
      }
    }
  }
}
