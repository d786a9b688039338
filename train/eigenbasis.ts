import { multiply, orthonormalize } from './matrices.js';

/** A matrix made of weights: entry (row, column) is the flat vector's `indices[row * columns + column]`. */
export interface WeightBlock {
  rows: number;
  columns: number;
  indices: Int32Array;
}

/** out = a b, as `multiply` computes it. */
export type Product = typeof multiply;

const COVARIANCE_DECAY = 0.97;

/** Scratch space. The vectors are nearly parallel before they are made orthogonal, so they need double precision. */
let vectors = new Float64Array();

function transpose(matrix: Float32Array, columns: number, out: Float32Array): Float32Array {
  const rows = matrix.length / columns;
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) out[j * rows + i] = matrix[i * columns + j];
  return out;
}

/** The running covariance of a block's rows or columns, and its eigenvectors as the rows of `basis`. */
class Side {
  readonly covariance: Float32Array;
  readonly basis: Float32Array;
  readonly inverse: Float32Array;
  private readonly product: Float32Array;

  constructor(
    readonly size: number,
    storage: Float32Array,
    private readonly multiply: Product,
  ) {
    this.covariance = storage.subarray(0, size * size);
    this.basis = storage.subarray(size * size, 2 * size * size);
    this.product = new Float32Array(size * size);
    if (this.basis.every((value) => value === 0)) for (let i = 0; i < size; i++) this.basis[i * size + i] = 1;
    this.inverse = transpose(this.basis, size, new Float32Array(size * size));
  }

  /** `matrix` has `size` rows. */
  observe(matrix: Float32Array, transposed: Float32Array): void {
    const { covariance } = this;
    const product = this.multiply(matrix, transposed, matrix.length / this.size, this.product);
    for (let i = 0; i < product.length; i++) covariance[i] = COVARIANCE_DECAY * covariance[i] + product[i];
  }

  /** One step of orthogonal iteration, which keeps each vector in its place, as Adam's second moment needs. */
  refresh(): void {
    const { size, basis, covariance } = this;
    let trace = 0;
    for (let i = 0; i < size; i++) trace += covariance[i * size + i];
    if (!(trace > 1e-30)) return;
    const product = this.multiply(basis, covariance, size, this.product);
    if (vectors.length < basis.length) vectors = new Float64Array(basis.length);
    for (let i = 0; i < basis.length; i++) vectors[i] = product[i] / trace + 1e-6 * basis[i];
    orthonormalize(vectors, size, basis);
    transpose(basis, size, this.inverse);
  }
}

/**
 * The coordinates in which Adam works: for each block, the eigenvectors of its gradient's row and column covariances
 * (SOAP; Vyas et al., 2024). Cells fed with speech are nearly collinear, and the distortion lies in their differences,
 * along which Adam on the raw weights hardly moves. Weights in no block keep their own coordinates.
 */
export class Eigenbasis {
  private readonly parts: { block: WeightBlock; left: Side; right: Side; a: Float32Array; b: Float32Array }[];

  static storageSize(blocks: WeightBlock[]): number {
    return blocks.reduce((sum, { rows, columns }) => sum + 2 * (rows * rows + columns * columns), 0);
  }

  /** All that must be saved lives in `storage`, which starts as zeros. */
  constructor(
    blocks: WeightBlock[],
    storage: Float32Array,
    private readonly product: Product = multiply,
  ) {
    let used = 0;
    const side = (size: number): Side => {
      used += 2 * size * size;
      return new Side(size, storage.subarray(used - 2 * size * size, used), product);
    };
    this.parts = blocks.map((block) => {
      const [a, b] = [new Float32Array(block.indices.length), new Float32Array(block.indices.length)];
      return { block, left: side(block.rows), right: side(block.columns), a, b };
    });
  }

  observe(gradient: Float32Array): void {
    for (const { block, left, right, a, b } of this.parts) {
      for (let i = 0; i < a.length; i++) a[i] = gradient[block.indices[i]];
      transpose(a, block.columns, b);
      left.observe(a, b);
      right.observe(b, a);
    }
  }

  refresh(): void {
    for (const { left, right } of this.parts) {
      left.refresh();
      right.refresh();
    }
  }

  /** Changes a vector's coordinates in place: into the eigenvectors with `basis`, back with `inverse`. */
  rotate(vector: Float32Array, by: 'basis' | 'inverse'): void {
    for (const { block, left, right, a } of this.parts) {
      const { rows, columns, indices } = block;
      for (let i = 0; i < a.length; i++) a[i] = vector[indices[i]];
      this.product(left[by], this.product(a, by === 'basis' ? right.inverse : right.basis, columns, a), rows, a);
      for (let i = 0; i < a.length; i++) vector[indices[i]] = a[i];
    }
  }
}
