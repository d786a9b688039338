/** What runs the programs of instructions.ts: the native addon or the WASM module. */
export interface Machine {
  /** For the user, such as "native AVX-512 kernels on 2 threads". */
  readonly description: string;
  /** Floats in a vector. */
  readonly lanes: number;
  /** Rows are padded to a multiple of this many floats. */
  readonly padding: number;
  /** Zeroed memory, which replaces any given before. Addresses count from its start. */
  allocate(floats: number): Float32Array;
  /** Runs `count` programs side by side, the first at address `first` and each next one `stride` further on. */
  run(first: number, stride: number, count: number): void;
}
