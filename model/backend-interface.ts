import type { BackendName } from './backend-name.js';
import type { FilterInputs, FilterOptions, FilterOutputs } from './filter/graph.js';
import type { Architecture } from './network/architecture.js';
import type { NetworkInputs, NetworkOutputs } from './network/graph.js';

/** Where training computes. Opening one also makes its tfjs backend the current one. */
export interface Backend {
  kind: Exclude<BackendName, 'auto'>;
  /** For the user: the kernels and the device. */
  description: string;
  /** The smallest batch that uses the device fully. */
  fullBatch: number;
  network(architecture: Architecture, inputs: NetworkInputs): NetworkOutputs;
  filter(options: FilterOptions, inputs: FilterInputs): FilterOutputs;
  /** Another backend, where this one would take many minutes over a few whole segments. */
  forValidation?: Backend;
}

/** Among the ranks of a job. */
export interface Placement {
  /** This process's number among those on its machine. It picks the GPU. */
  localRank?: number;
}
