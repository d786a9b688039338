import { type Architecture, type Slice, weightLayout } from '../network/architecture.js';

export interface Packing {
  /** For each weight, its index among the packed ones. */
  positions: Int32Array;
  length: number;
}

/** The order of assembly/train-network-layout.ts, whose forward pass reads the GRU kernels transposed. */
export function packingOf(architecture: Architecture, transposed: boolean): Packing {
  const { cells } = architecture;
  const { nlms, size } = weightLayout(architecture);
  const positions = new Int32Array(size);
  let length = 0;
  const placeVector = ({ offset, size }: Slice): void => {
    for (let i = 0; i < size; i++) positions[offset + i] = length++;
  };
  const placeKernel = ({ offset, shape: [rows, columns] }: Slice): void => {
    for (let row = 0; row < rows; row++) {
      for (let k = 0; k < columns; k++) {
        positions[offset + row * columns + k] = length + (transposed ? k * rows + row : row * cells + k);
      }
    }
    length += rows * cells;
  };
  for (const gru of nlms.flatMap(({ grus }) => grus)) {
    [gru.inputKernel, gru.recurrentKernel].forEach(placeKernel);
    [gru.inputBias, gru.recurrentBias].forEach(placeVector);
  }
  for (const { outputKernel, outputBias, pluSlope, pluKnee } of nlms) {
    [outputKernel, outputBias, pluSlope, pluKnee].forEach(placeVector);
    // Rounds the three scalars up to a vector.
    length++;
  }
  return { positions, length };
}
