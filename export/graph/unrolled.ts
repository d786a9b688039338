import { weightLayout } from '../../model/network/architecture.js';
import type { FloatNetwork } from '../../model/network/network.js';
import { STAGES } from '../../model/network/stages.js';
import { type GruLayout, type Slice, viewOf } from '../../model/slices.js';

/** y = kernel · x + bias, with the kernel as [outputs, inputs]. One object stands for one set of stored weights. */
export interface Dense {
  name: string;
  kernel: Float32Array;
  bias: Float32Array;
  /** The checkpoint's matrix that the kernel is cut from, and where. */
  source: { name: string; firstRow: number };
}

/** What a format must offer to hold the network. Every tensor is one row of values a stream. */
export interface RowOps<T> {
  input(name: string, width: number): T;
  output(name: string, x: T, shape: number[]): void;
  dense(x: T, layer: Dense): T;
  add(a: T, b: T): T;
  multiply(a: T, b: T): T;
  scale(x: T, factor: number): T;
  /** from + share × (to − from), for a share between 0 and 1. */
  blend(from: T, to: T, share: T | number): T;
  clip(x: T, limit: number): T;
  sigmoid(x: T): T;
  tanh(x: T): T;
  concat(parts: T[]): T;
  /** Readies the signals that an NLM reads for being set side by side, if they need it. */
  level?(signals: T[], nlm: number): T[];
  /** Into equal parts. */
  split(x: T, parts: number): T[];
}

/** Samples a call. The graph grows with it, and 1 ms already hides the cost of a call. */
export const UNROLLED_SAMPLES = 16;

function gruLayers({ weights, architecture: { cells } }: FloatNetwork, gru: GruLayout) {
  const rows = (kernel: Slice, bias: Slice, gates: string, first: number, end: number): Dense => ({
    name: `${kernel.name}/${gates}`,
    kernel: viewOf(weights, kernel).subarray(first * kernel.shape[1], end * kernel.shape[1]),
    bias: viewOf(weights, bias).subarray(first, end),
    source: { name: kernel.name, firstRow: first },
  });
  return {
    inputGates: rows(gru.inputKernel, gru.inputBias, 'zr', 0, 2 * cells),
    inputCandidate: rows(gru.inputKernel, gru.inputBias, 'n', 2 * cells, 3 * cells),
    hiddenGates: rows(gru.recurrentKernel, gru.recurrentBias, 'zr', 0, 2 * cells),
    hiddenCandidate: rows(gru.recurrentKernel, gru.recurrentBias, 'n', 2 * cells, 3 * cells),
  };
}

/** Builds one frame of the network, sample after sample, for formats whose own GRU is not of the reset-after form. */
export function unrollNetwork<T>(ops: RowOps<T>, network: FloatNetwork, length: number = UNROLLED_SAMPLES): void {
  const { architecture, weights } = network;
  const { cells, grusPerNlm, skips, inputScale, micScale } = architecture;
  const nlms = weightLayout(architecture).nlms.map(({ grus, outputKernel, outputBias, pluSlope, pluKnee }) => ({
    grus: grus.map((gru) => gruLayers(network, gru)),
    neuron: {
      name: outputKernel.name,
      kernel: viewOf(weights, outputKernel),
      bias: viewOf(weights, outputBias),
      source: { name: outputKernel.name, firstRow: 0 },
    },
    slope: weights[pluSlope.offset],
    knee: weights[pluKnee.offset],
  }));

  const samples = (name: string, factor: number): T[] => ops.split(ops.scale(ops.input(name, length), factor), length);
  const farEnd = samples('far_end', inputScale);
  const mic = samples('mic', micScale);
  const hiddenWidth = STAGES * grusPerNlm * cells;
  const hidden = ops.split(ops.input('hidden', hiddenWidth), STAGES * grusPerNlm);
  let displacement = ops.input('feedback', 1);

  const nlm = (index: number, ...signals: T[]): T => {
    const { grus, neuron, slope, knee } = nlms[index];
    const parts = ops.level?.(signals, index) ?? signals;
    let x = parts.length > 1 ? ops.concat(parts) : parts[0];
    for (const [layer, gru] of grus.entries()) {
      const at = index * grusPerNlm + layer;
      const gates = ops.add(ops.dense(x, gru.inputGates), ops.dense(hidden[at], gru.hiddenGates));
      const [update, reset] = ops.split(ops.sigmoid(gates), 2);
      const recalled = ops.multiply(reset, ops.dense(hidden[at], gru.hiddenCandidate));
      const candidate = ops.tanh(ops.add(ops.dense(x, gru.inputCandidate), recalled));
      x = hidden[at] = ops.blend(candidate, hidden[at], update);
    }
    const sum = skips ? ops.add(ops.dense(x, neuron), signals[0]) : ops.dense(x, neuron);
    return ops.blend(ops.clip(sum, knee), sum, slope);
  };

  const bySample = farEnd.map((sample, n) => {
    const current = nlm(0, sample, mic[n]);
    const field = nlm(1, current, mic[n], displacement);
    displacement = nlm(2, field, current);
    return [current, field, displacement, nlm(3, displacement)];
  });
  const stages = nlms.map((_, stage) => ops.concat(bySample.map((sample) => sample[stage])));
  ops.output('stages', ops.scale(ops.concat(stages), 1 / inputScale), [STAGES, length]);
  ops.output('next_hidden', ops.concat(hidden), [hiddenWidth]);
  ops.output('next_feedback', displacement, [1]);
}

/** Remembers what `make` gave for each key, so that a constant is stored once however often it is used. */
export function once<K, V>(make: (key: K) => V): (key: K) => V {
  const made = new Map<K, V>();
  return (key) => made.get(key) ?? (made.set(key, make(key)).get(key) as V);
}
