import { weightLayout } from '../../model/network/architecture.js';
import type { FloatNetwork } from '../../model/network/network.js';
import { type GruLayout, viewOf } from '../../model/slices.js';
import type { PackedNetwork } from './wasm-network.js';

/** Cells that the kernel works on at once. */
const GROUP = 8;

/** For each group of cells: the biases of z and r, then for the state and for the input n's bias and the rows. */
function packGru(gru: GruLayout, cells: number, weights: Float32Array, packed: number[]): void {
  for (let first = 0; first < cells; first += GROUP) {
    const group = (value: (cell: number) => number): void => {
      for (let cell = first; cell < first + GROUP; cell++) packed.push(value(cell));
    };
    for (const gate of [0, cells]) {
      group(
        (cell) => 0.5 * (weights[gru.inputBias.offset + gate + cell] + weights[gru.recurrentBias.offset + gate + cell]),
      );
    }
    const sources = [
      { kernel: gru.recurrentKernel, bias: gru.recurrentBias, width: cells, scales: [0.5, 0.5, 0.5] },
      { kernel: gru.inputKernel, bias: gru.inputBias, width: gru.inputs, scales: [0.5, 0.5, 1] },
    ];
    for (const { kernel, bias, width, scales } of sources) {
      group((cell) => scales[2] * weights[bias.offset + 2 * cells + cell]);
      for (let column = 0; column < width + (width % 2); column++) {
        for (const [gate, scale] of scales.entries()) {
          group((cell) =>
            column < width ? scale * weights[kernel.offset + (gate * cells + cell) * width + column] : 0,
          );
        }
      }
    }
  }
}

/** Orders the weights as kernel.as.ts reads them. */
export function packNetwork({ architecture, weights }: Omit<FloatNetwork, 'kind'>): PackedNetwork {
  const packed: number[] = [];
  for (const { grus, outputKernel, outputBias, pluSlope, pluKnee } of weightLayout(architecture).nlms) {
    for (const gru of grus) packGru(gru, architecture.cells, weights, packed);
    for (const slice of [outputKernel, outputBias, pluSlope, pluKnee]) packed.push(...viewOf(weights, slice));
    packed.push(0);
  }
  return { architecture, packedWeights: Float32Array.from(packed) };
}
