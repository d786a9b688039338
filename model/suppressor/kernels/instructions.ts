import { END, GATES, GATES_BACKWARD, HEAD, INSTRUCTION_WORDS, PRODUCT, RECTIFY } from './constants.js';

/** Rows of floats: the first one's address, and the distance from each to the next. */
export interface Rows {
  at: number;
  stride: number;
}

/** A product's left factor, which is read one number at a time and so may be transposed. */
export interface Factor extends Rows {
  step?: number;
}

export const from = ({ at, stride }: Rows, row: number, column = 0): Rows => ({
  at: at + row * stride + column,
  stride,
});
export const transposed = ({ at, stride }: Rows): Factor => ({ at, stride: 1, step: stride });

export interface Head {
  /** Each frame's logits and then its context, which their gradients replace. */
  logits: Rows;
  features: Rows;
  /** The targets, with the weights `below` and `above` each `goalStep` further on. */
  goal: number;
  goalStep: number;
  frames: number;
  bands: number;
  bandFeatures: number;
  local: number;
  /** `localKernel` and then `headKernel`. */
  weights: number;
  /** A vector of partial sums for the loss, and then one for the gradient of each of those weights. */
  sums: number;
  backward: boolean;
}

/** Writes a program for native/run.c and assembly/run.ts. Columns and cells come in whole vectors. */
export class Instructions {
  private readonly words: number[] = [];

  /** out = start + a b, where a is [rows, inner] and b is [inner, columns]. `start` may be `out`. */
  product(out: Rows, start: Rows, a: Factor, b: Rows, [rows, inner, columns]: number[]): void {
    const operands = [out.at, out.stride, start.at, start.stride, a.at, a.stride, a.step ?? 1, b.at, b.stride];
    this.add(PRODUCT, ...operands, rows, inner, columns);
  }

  /** Zeroes each value whose counterpart in `by` is not positive: a ReLU, or its gradient. */
  rectify(values: number, by: number, length: number): void {
    this.add(RECTIFY, values, by, length);
  }

  /**
   * One frame of a GRU. `gates` comes with the input's terms for n, z and r, and leaves with n, z, r and Un h + cn.
   * `recurrent` holds the terms of h for z, r and n. The new cells follow the `rows` rows of old ones at `hidden`.
   */
  gates(gates: Rows, recurrent: number, hidden: number, rows: number, cells: number): void {
    this.add(GATES, gates.at, gates.stride, hidden, recurrent, rows, cells);
  }

  /** Replaces `gates` by the gradients of those four sums. `gradient` is that of `hidden`, and is laid out like it. */
  gatesBackward(gates: Rows, gradient: number, hidden: number, rows: number, cells: number): void {
    this.add(GATES_BACKWARD, gates.at, gates.stride, hidden, gradient, rows, cells);
  }

  /** For one sequence: the layer that the bands share, the sigmoids, the loss, and the gradients of all three. */
  head({ logits, features, goal, goalStep, frames, bands, bandFeatures, local, weights, sums, backward }: Head): void {
    const signals = [logits.at, logits.stride, features.at, features.stride, goal, goalStep];
    this.add(HEAD, ...signals, frames, bands, bandFeatures, local, weights, sums, Number(backward));
  }

  finish(): Int32Array {
    this.add(END);
    return Int32Array.from(this.words);
  }

  private add(...words: number[]): void {
    for (let i = 0; i < INSTRUCTION_WORDS; i++) this.words.push(words[i] ?? 0);
  }
}
