/** The numbers in this file are those of TFLite's schema, version 3. */
export const TENSOR_TYPES = { float32: 0, int32: 2, int64: 4, bool: 6, int16: 7, int8: 9 };

/** Each built-in operator's code, its options' place in their union, and its versions for int8 and for int16. */
export const OPERATORS = {
  ADD: [0, 11, 2, 3],
  CONCATENATION: [2, 10, 2, 3],
  CONV_2D: [3, 1, 3, 4],
  DEQUANTIZE: [6, 0, 2, 3],
  FLOOR: [8, 0],
  FULLY_CONNECTED: [9, 8, 4, 7],
  LOGISTIC: [14, 0, 2, 3],
  MUL: [18, 21, 2, 4],
  RESHAPE: [22, 0],
  TANH: [28, 0, 2, 3],
  TRANSPOSE: [39, 0],
  SUB: [41, 28, 2, 5],
  DIV: [42, 29],
  EXP: [47, 0],
  SPLIT: [49, 35, 2, 4],
  MAXIMUM: [55, 0, 2, 4],
  MINIMUM: [57, 0, 2, 4],
  GREATER: [61, 0],
  SLICE: [65, 0, 2, 4],
  LOG: [73, 0],
  SUM: [74, 27],
  SQRT: [75, 0],
  RSQRT: [76, 0],
  REDUCE_MAX: [82, 27],
  ABS: [101, 0],
  CEIL: [104, 0],
  QUANTIZE: [114, 0, 1, 2],
  WHILE: [119, 93],
  BATCH_MATMUL: [126, 101],
};
export type OperatorName = keyof typeof OPERATORS;

export interface TfliteTensor {
  name?: string;
  type: keyof typeof TENSOR_TYPES;
  shape: number[];
  /** One for the tensor, or one for each row. */
  scales?: number[];
  zeroPoint?: number;
  data?: ArrayBufferView;
}

/** A table's fields go by their place. One that is left out has its default. */
export type Scalar = undefined | { byte: number } | { int: number };

export interface TfliteOperator {
  name: OperatorName;
  inputs: TfliteTensor[];
  outputs: TfliteTensor[];
  options?: Scalar[];
}

export const integers = (values: number[], shape = [values.length]): TfliteTensor => ({
  type: 'int32',
  shape,
  data: Int32Array.from(values),
});

/** Older XNNPACK joins no more than this, and an op that it refuses cuts the graph into slow pieces. */
const MAX_PARTS = 4;

/** A subgraph under construction. The ops here only move values, and so serve floats and integers of one scale alike. */
export class TfliteGraph {
  readonly inputs: TfliteTensor[] = [];
  readonly outputs: TfliteTensor[] = [];
  readonly operators: TfliteOperator[] = [];

  input(tensor: TfliteTensor): TfliteTensor {
    this.inputs.push(tensor);
    return tensor;
  }

  output(name: string, tensor: TfliteTensor): void {
    this.outputs.push(Object.assign(tensor, { name }));
  }

  /** Appends an operator with one output, and returns that. */
  emit(name: OperatorName, inputs: TfliteTensor[], output: TfliteTensor, options?: Scalar[]): TfliteTensor {
    this.operators.push({ name, inputs, outputs: [output], options });
    return output;
  }

  reshape(x: TfliteTensor, shape: number[]): TfliteTensor {
    return this.emit('RESHAPE', [x, integers(shape)], like(x, shape));
  }

  slice(x: TfliteTensor, begin: number[], shape: number[]): TfliteTensor {
    return this.emit('SLICE', [x, integers(begin), integers(shape)], like(x, shape));
  }

  /** `length` values of the last axis. */
  columns(x: TfliteTensor, first: number, length: number): TfliteTensor {
    if (length === x.shape.at(-1)) return x;
    return this.slice(x, x.shape.map(() => 0).with(-1, first), x.shape.with(-1, length));
  }

  concat(parts: TfliteTensor[], axis: number = parts[0].shape.length - 1): TfliteTensor {
    if (parts.length === 1) return parts[0];
    if (parts.length > MAX_PARTS) {
      const size = Math.ceil(parts.length / MAX_PARTS);
      const groups = Array.from({ length: Math.ceil(parts.length / size) }, (_, i) =>
        parts.slice(i * size, (i + 1) * size),
      );
      return this.concat(
        groups.map((group) => this.concat(group, axis)),
        axis,
      );
    }
    const length = parts.reduce((sum, { shape }) => sum + shape[axis], 0);
    return this.emit('CONCATENATION', parts, like(parts[0], parts[0].shape.with(axis, length)), [{ int: axis }]);
  }
}

/** A new activation of the same type and scale. */
export const like = (x: TfliteTensor, shape: number[] = x.shape): TfliteTensor => ({
  ...x,
  name: undefined,
  data: undefined,
  shape,
});
