// The web export bundles this file, so it imports nothing.

/** A row-major slice of the flat weight vector. */
export interface Slice {
  name: string;
  offset: number;
  size: number;
  shape: number[];
}

/**
 * A GRU in the reset-after form (ONNX's `linear_before_reset`), with gate rows in the order z, r, n:
 * z = σ(Wz x + bz + Uz h + cz), r likewise, n = tanh(Wn x + bn + r (Un h + cn)), h' = z h + (1 − z) n.
 */
export interface GruLayout {
  inputs: number;
  /** W, [3 cells, inputs] */
  inputKernel: Slice;
  /** U, [3 cells, cells] */
  recurrentKernel: Slice;
  /** b, [3 cells] */
  inputBias: Slice;
  /** c, [3 cells] */
  recurrentBias: Slice;
}

/** Hands out the places of a flat weight vector, in the order in which they are asked for. */
export class SliceAllocator {
  readonly slices: Slice[] = [];
  size = 0;

  take(name: string, ...shape: number[]): Slice {
    const slice = { name, offset: this.size, size: shape.reduce((a, b) => a * b), shape };
    this.slices.push(slice);
    this.size += slice.size;
    return slice;
  }

  takeGru(name: string, inputs: number, cells: number): GruLayout {
    return {
      inputs,
      inputKernel: this.take(`${name}/inputKernel`, 3 * cells, inputs),
      recurrentKernel: this.take(`${name}/recurrentKernel`, 3 * cells, cells),
      inputBias: this.take(`${name}/inputBias`, 3 * cells),
      recurrentBias: this.take(`${name}/recurrentBias`, 3 * cells),
    };
  }
}

export function viewOf(weights: Float32Array, { offset, size }: Slice): Float32Array {
  return weights.subarray(offset, offset + size);
}
