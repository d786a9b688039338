import type { IntegerLayer, IntegerSuppressorGru, QuantizedSuppressor } from './suppressor-format.js';

/** The value of one step of a feature, of a cell, of a sum before tanh, of one before σ, and of σ's result. */
export const INT8_STEPS = { feature: 1 / 32, cell: 1 / 128, tanhSum: 1 / 32, sigmoidSum: 1 / 16, share: 1 / 256 };

export const toInt8 = (x: number): number => Math.max(-128, Math.min(127, x));

/** Entry 128 + x is 128 tanh(x / 32), and so also 256 σ(x / 16) − 128. */
export const INT8_TABLE = Int8Array.from({ length: 256 }, (_, i) =>
  toInt8(Math.round(Math.tanh((i - 128) * INT8_STEPS.tanhSum) / INT8_STEPS.cell)),
);

/** scale = multiplier × 2^(−31 − shift), with the multiplier in [2³⁰, 2³¹), as TFLite derives them. */
export function fixedPoint(scale: number): { multiplier: number; shift: number } {
  const shift = -1 - Math.floor(Math.log2(scale));
  return { multiplier: scale * 2 ** (31 + shift), shift };
}

/** TFLite rounds twice: the product by the multiplier with halves upward, then the shift with halves away from zero. */
function rescale(x: number, multiplier: number, shift: number): number {
  const high = Math.floor((x * multiplier) / 2 ** 31 + 0.5);
  const size = (Math.abs(high) + ((1 << shift) >> 1)) >> shift;
  return high < 0 ? -size : size;
}

/** σ(sum) × x */
const gated = (sum: number, x: number): number => rescale((INT8_TABLE[128 + sum] + 128) * x, 2 ** 30, 7);

/** A layer that is bound to its input. Each call reads from `first` on, and gives the same array. */
function bind({ weights, bias, scale }: IntegerLayer, input: Int8Array): (first?: number) => Int8Array {
  const { multiplier, shift } = fixedPoint(scale);
  const columns = weights.length / bias.length;
  const result = new Int8Array(bias.length);
  return (first = 0) => {
    for (let row = 0, at = 0; row < bias.length; row++) {
      let sum = bias[row];
      for (let i = first; i < first + columns; i++) sum = (sum + Math.imul(weights[at++], input[i])) | 0;
      result[row] = toInt8(rescale(sum, multiplier, shift));
    }
    return result;
  };
}

/** A step of a GRU, which updates `cells`. */
function bindGru(gru: IntegerSuppressorGru, cells: Int8Array): (input: Int8Array) => Int8Array {
  const joined = new Int8Array(gru.gates.weights.length / gru.gates.bias.length);
  const [gatesOf, inputOf, recurrentOf] = [
    bind(gru.gates, joined),
    bind(gru.input, joined),
    bind(gru.recurrent, cells),
  ];
  return (input) => {
    joined.set(input);
    joined.set(cells, input.length);
    const gates = gatesOf();
    const fresh = inputOf();
    const recalled = recurrentOf();
    for (let i = 0; i < cells.length; i++) {
      const sum = toInt8((fresh[i] + gated(gates[cells.length + i], recalled[i])) << gru.coarseness);
      // In this form a shut gate keeps a cell exactly, and no term needs more range than a cell has.
      cells[i] = toInt8(cells[i] - gated(gates[i], cells[i]) + gated(gates[i], INT8_TABLE[128 + sum]));
    }
    return cells;
  };
}

/**
 * The quantized suppressor's network on one stream, in the arithmetic of TFLite's int8 reference kernels. The C library
 * must give the same bits. The input layer needs no ReLU: its zero lies at −128, where int8 saturates.
 */
export class IntegerSuppressor {
  /** Fill these, then call `run`. */
  readonly features: Int8Array;
  readonly state: Int8Array;
  /** An output of x stands for (x + 128) / 256. */
  readonly outputs: Int8Array;
  readonly run: () => void;

  constructor({ architecture: { bands, bandFeatures, cells }, ...layers }: QuantizedSuppressor) {
    this.features = new Int8Array(layers.input.weights.length / layers.input.bias.length);
    this.state = new Int8Array(layers.grus.length * cells);
    this.outputs = new Int8Array(layers.output.bias.length);
    const [last, shared] = [this.state.subarray(-cells), new Int8Array(layers.local.bias.length)];
    const grus = layers.grus.map((gru, i) => bindGru(gru, this.state.subarray(i * cells, (i + 1) * cells)));
    const [inputOf, localOf] = [bind(layers.input, this.features), bind(layers.local, this.features)];
    const [contextOf, outputOf] = [bind(layers.context, last), bind(layers.output, last)];
    const headOf = bind(layers.head, shared);
    const sigmoid = (sum: number): number => INT8_TABLE[128 + toInt8(sum << layers.coarseness)];

    this.run = () => {
      let x = inputOf();
      for (const gru of grus) x = gru(x);
      const context = contextOf();
      const logits = outputOf();
      let at = 0;
      for (let band = 0; band < bands; band++) {
        const local = localOf(band * bandFeatures);
        for (let i = 0; i < shared.length; i++) shared[i] = Math.max(0, toInt8(local[i] + context[i]));
        const heads = headOf();
        for (let i = 0; i < heads.length; i++, at++) this.outputs[at] = sigmoid(logits[at] + heads[i]);
      }
      this.outputs[at] = sigmoid(logits[at]);
    };
  }

  /** One frame, in the float network's units. */
  step(features: Float32Array, outputs: Float32Array): void {
    const { feature, share } = INT8_STEPS;
    for (let i = 0; i < this.features.length; i++) this.features[i] = toInt8(Math.round(features[i] / feature));
    this.run();
    for (let i = 0; i < this.outputs.length; i++) outputs[i] = (this.outputs[i] + 128) * share;
  }

  reset(): void {
    this.state.fill(0);
  }
}
