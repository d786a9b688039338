import { inputSize, outputSize, type SuppressorArchitecture } from '../architecture.js';
import { HEAD_SCRATCH } from './constants.js';
import { type Factor, from, Instructions, type Rows, transposed } from './instructions.js';
import type { Addresses, Layer, Packing } from './packing.js';

/** What all groups of a batch share. */
export interface Shared {
  architecture: SuppressorArchitecture;
  packing: Packing;
  frames: number;
  lanes: number;
  /** Rows of stride 0. */
  zeros: Rows;
  ones: Rows;
  /** The addresses of the batch's tensors. `below` and `above` follow the targets, each `goalStep` further on. */
  features: number;
  goal: number;
  goalStep: number;
}

/** Rows a whole number of kilobytes apart would compete for the same few sets of the cache. */
const STAGGER = 16;

/**
 * The work of one thread: a few sequences, forward and backward while their activations are in the cache. Every
 * layer but the recurrent kernels is one product over all frames. Activations have a row for each sequence of frame 0,
 * then of frame 1 and so on, and `hidden` has the starting state before those.
 */
export class Group {
  readonly hidden: Rows[];
  /** Laid out as the packed weights are. */
  readonly gradient: number;
  /** The head's: a vector of partial sums for the loss, and one for each of its weights. They start as zeros. */
  readonly sums: Rows;
  private readonly dense: Rows;
  private readonly gates: Rows[];
  private readonly recurrent: Rows;
  private readonly logits: Rows;
  private readonly hiddenGradient: Rows;
  private readonly denseGradient: Rows;
  private readonly rows: number;

  constructor(
    private readonly shared: Shared,
    readonly first: number,
    readonly count: number,
    addresses: Addresses,
  ) {
    const { packing, frames, lanes } = shared;
    const cells = packing.grus[0].input.outputs / 3;
    this.rows = frames * count;
    this.gradient = addresses.rows(1, packing.gradientSize).at;
    this.sums = addresses.rows(1 + packing.head.size + HEAD_SCRATCH, lanes);
    this.dense = addresses.rows(this.rows, packing.input.outputs);
    this.gates = packing.grus.map(() => addresses.rows(this.rows, 4 * cells + STAGGER));
    this.hidden = packing.grus.map(() => addresses.rows(this.rows + count, cells));
    this.recurrent = addresses.rows(count, 3 * cells);
    this.logits = addresses.rows(this.rows, packing.output.outputs);
    this.hiddenGradient = addresses.rows(this.rows + count, cells);
    this.denseGradient = addresses.rows(this.rows, packing.input.outputs);
  }

  program(backward: boolean): Int32Array {
    const code = new Instructions();
    this.forward(code, backward);
    if (backward) this.backward(code);
    return code.finish();
  }

  private forward(code: Instructions, backward: boolean): void {
    const { architecture, packing, frames, goal, goalStep } = this.shared;
    const { count, rows, dense, recurrent, logits, sums } = this;
    const apply = (layer: Layer, x: Factor, out: Rows, height: number): void =>
      code.product(out, layer.bias, x, layer.transposed, [height, layer.inputs, layer.outputs]);

    for (let s = 0; s < count; s++) apply(packing.input, this.features(s), this.ofSequence(dense, s), frames);
    code.rectify(dense.at, dense.at, rows * dense.stride);
    for (const [layer, gru] of packing.grus.entries()) {
      const [gates, hidden] = [this.gates[layer], this.hidden[layer]];
      apply(gru.input, this.inputOf(layer), gates, rows);
      for (let row = 0; row < rows; row += count) {
        apply(gru.recurrent, from(hidden, row), recurrent, count);
        code.gates(from(gates, row), recurrent.at, from(hidden, row).at, count, hidden.stride);
      }
    }
    apply(packing.output, this.inputOf(packing.grus.length), logits, rows);
    for (let s = 0; s < count; s++) {
      code.head({
        ...architecture,
        logits: this.ofSequence(logits, s),
        features: this.features(s),
        goal: goal + (this.first + s) * frames * outputSize(architecture),
        goalStep,
        frames,
        weights: packing.head.at,
        sums: sums.at,
        backward,
      });
    }
  }

  private backward(code: Instructions): void {
    const { packing, frames, zeros, ones } = this.shared;
    const { count, rows, logits, hiddenGradient, denseGradient } = this;
    const own = ({ at, stride }: Rows): Rows => ({ at: this.gradient + at, stride });
    const learn = ({ kernel, outputs }: Layer, x: Rows, dy: Rows, height: number, start = zeros): void =>
      code.product(own(kernel), start, transposed(dy), x, [outputs, height, kernel.stride]);
    const learnBias = ({ bias, outputs }: Layer, dy: Rows): void =>
      code.product(own(bias), zeros, { ...ones, step: 0 }, dy, [1, rows, outputs]);
    const passBack = ({ kernel, outputs }: Layer, dy: Rows, dx: Rows, height: number, start = zeros): void =>
      code.product(dx, start, dy, kernel, [height, outputs, kernel.stride]);

    learn(packing.output, this.inputOf(packing.grus.length), logits, rows);
    learnBias(packing.output, logits);
    passBack(packing.output, logits, from(hiddenGradient, count), rows);
    for (let layer = packing.grus.length - 1; layer >= 0; layer--) {
      const { input, recurrent } = packing.grus[layer];
      const [gates, hidden] = [this.gates[layer], this.hidden[layer]];
      const ofRecurrent = from(gates, 0, hidden.stride);
      for (let row = rows - count; row >= 0; row -= count) {
        const earlier = from(hiddenGradient, row);
        code.gatesBackward(from(gates, row), earlier.at, from(hidden, row).at, count, hidden.stride);
        if (row > 0) passBack(recurrent, from(ofRecurrent, row), earlier, count, earlier);
      }
      learn(recurrent, hidden, ofRecurrent, rows);
      learnBias(recurrent, ofRecurrent);
      learn(input, this.inputOf(layer), gates, rows);
      learnBias(input, gates);
      passBack(input, gates, layer > 0 ? from(hiddenGradient, count) : denseGradient, rows);
    }
    code.rectify(denseGradient.at, this.dense.at, rows * denseGradient.stride);
    for (let s = 0; s < count; s++) {
      const start = s === 0 ? zeros : own(packing.input.kernel);
      learn(packing.input, this.features(s), this.ofSequence(denseGradient, s), frames, start);
    }
    learnBias(packing.input, denseGradient);
  }

  private inputOf(layer: number): Rows {
    return layer === 0 ? this.dense : from(this.hidden[layer - 1], this.count);
  }

  private features(sequence: number): Rows {
    const { architecture, frames, features } = this.shared;
    return from({ at: features, stride: inputSize(architecture) }, (this.first + sequence) * frames);
  }

  private ofSequence({ at, stride }: Rows, sequence: number): Rows {
    return { at: at + sequence * stride, stride: this.count * stride };
  }
}
