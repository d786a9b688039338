export type Values = Float32Array | Int8Array;

export interface Tensor<T> {
  data: T;
  shape: number[];
}

/** A model that is loaded in its runtime. */
export interface Session<T> {
  /** Which of the runtime's engines runs it, if it has several. */
  engine?: string;
  run(inputs: Record<string, Tensor<T>>, outputs: string[]): Promise<T[]>;
}

/** Loads a model file. `packages` holds the paths of those of the runtime's packages that are installed. */
export type OpenSession<T extends Values = Float32Array> = (
  file: string,
  packages: Record<string, string>,
) => Promise<Session<T>>;
