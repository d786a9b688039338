import { tf } from '../../tf.js';

// Every tensor here is [1, rows, columns], with a column for each sequence of each sample, the earliest sample first.

/** `tf.matMul` would launch three reshapes around it. */
export function product(a: tf.Tensor, b: tf.Tensor, transposeA = false, transposeB = false): tf.Tensor {
  return tf.engine().runKernel<tf.Tensor>(tf.BatchMatMul, { a, b }, { transposeA, transposeB });
}

export const cut = (whole: tf.Tensor, parts: number): tf.Tensor[] => (parts > 1 ? tf.split(whole, parts, 2) : [whole]);
export const join = (parts: tf.Tensor[]): tf.Tensor => (parts.length > 1 ? tf.concat(parts, 2) : parts[0]);
export const stack = (parts: tf.Tensor[]): tf.Tensor => (parts.length > 1 ? tf.concat(parts, 1) : parts[0]);

/** The values one sample earlier, starting from `first`. */
export function delayed(values: tf.Tensor, first: tf.Tensor): tf.Tensor {
  return tf.slice(tf.concat([first, values], 2), [0, 0, 0], values.shape);
}
