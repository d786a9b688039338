export const BINARY = ['add', 'sub', 'mul', 'div', 'min', 'max', 'greater'] as const;
export type Binary = (typeof BINARY)[number];
export type Unary = 'abs' | 'sqrt' | 'rsqrt' | 'exp' | 'log' | 'sigmoid' | 'tanh' | 'floor';
export type Reduction = 'sum' | 'largest';
export type Op = Binary | Unary | Reduction | 'select' | 'matMul' | 'transpose' | 'reshape' | 'concat' | 'slice';

/** A tensor of a graph that belongs to no format yet. All hold floats: `greater` gives 1 or 0. */
export interface Node {
  id: number;
  op: Op | 'input' | 'constant';
  inputs: Node[];
  shape: number[];
  /** A reduction's axes, a transpose's order, the axis of a concat, or where a slice begins. */
  at: number[];
  /** Of an input. */
  name?: string;
  /** Of a constant. */
  data?: Float32Array;
}

/** What an exporter turns into a file: the values of the outputs, by name. */
export interface Traced {
  inputs: Node[];
  outputs: Record<string, Node>;
}

/** The tensors of `networkInterface`. */
export type NetworkInputs = Record<'far_end' | 'mic' | 'hidden' | 'feedback', Node>;
export type NetworkOutputs = Record<'stages' | 'next_hidden' | 'next_feedback', Node>;

export const sizeOf = (shape: number[]): number => shape.reduce((a, b) => a * b, 1);

/** A row-major matrix of `rows` rows, transposed. */
export const transposed = (values: Float32Array, rows: number): Float32Array =>
  values.map((_, i) => values[(i % rows) * (values.length / rows) + Math.floor(i / rows)]);

/** The nodes that `results` need, each after its inputs. */
export function inOrder(results: Node[]): Node[] {
  const needed = new Set(results);
  for (const node of needed) for (const input of node.inputs) needed.add(input);
  return [...needed].sort((a, b) => a.id - b.id);
}
