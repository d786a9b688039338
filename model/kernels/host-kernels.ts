import type { FilterSettings } from '../filter/layout.js';
import type { Architecture } from '../network/architecture.js';

interface Window {
  samples: number;
  batch: number;
}

export interface NetworkCall extends Window {
  architecture: Architecture;
  weights: Float32Array;
  farEnd: Float32Array;
  mic: Float32Array;
  state: Float32Array;
  dropoutMask?: Float32Array;
}

export interface FilterCall extends Window, FilterSettings {
  farEnd: Float32Array;
  stages: Float32Array;
  gains: Float32Array;
  mic: Float32Array;
  target: Float32Array;
  state: Float32Array;
}

export interface FilterBackwardCall extends Window {
  farEnd: Float32Array;
  stages: Float32Array;
  gains: Float32Array;
  sensitivity: Float32Array;
  energyGradient: Float32Array;
}

export interface FilterResults {
  energies: Float32Array;
  nextState: Float32Array;
  /** Computed only if present. */
  sensitivity?: Float32Array;
  /** Computed only if present. If not, the probes' rows of `nextState` may hold anything. */
  statistics?: Float32Array;
}

/** Fused kernels on arrays in the host's memory, laid out as the graphs' tensors. They overwrite their results. */
export interface HostKernels {
  readonly kind: 'native' | 'wasm';
  /** For the user, such as "native AVX-512 on 2 threads". */
  readonly description: string;
  /** The smallest batch that keeps every lane of every thread busy. */
  readonly fullBatch: number;
  /** An array for a result, placed as these kernels like it. */
  allocate(length: number): Float32Array;
  networkForward(call: NetworkCall, results: { stages: Float32Array; nextState: Float32Array }): void;
  /** Differentiates the latest forward pass, which must have been given the same call. */
  networkBackward(call: NetworkCall, stageGradient: Float32Array, weightGradient: Float32Array): void;
  filter(call: FilterCall, results: FilterResults): void;
  filterBackward(call: FilterBackwardCall, stageGradient: Float32Array): void;
}
