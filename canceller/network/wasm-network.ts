import type { Architecture } from '../../model/network/architecture.js';
import { STAGES } from '../../model/network/stages.js';
import type { StreamNetwork } from '../../model/network/stream-network.js';
import { HOP } from '../../signal/constants.js';
import { Kernels, type StreamWasm } from '../kernels.js';

/** What `packNetwork` makes. */
export interface PackedNetwork {
  architecture: Architecture;
  packedWeights: Float32Array;
}

/** The float network on WebAssembly SIMD. */
export class WasmNetwork implements StreamNetwork {
  readonly reset: () => void;
  private readonly kernels: Kernels;
  private readonly block: Float32Array;
  private readonly architecture: Architecture;

  constructor(wasm: StreamWasm, { architecture, packedWeights }: PackedNetwork) {
    const { cells, grusPerNlm, skips } = architecture;
    const { length } = packedWeights;
    const kernels = new Kernels(wasm);
    kernels.view(kernels.call.createNetwork(cells, grusPerNlm, skips, length), length).set(packedWeights);
    this.block = kernels.view(kernels.call.networkBlock(), (2 + STAGES) * HOP);
    this.reset = kernels.snapshot();
    this.kernels = kernels;
    this.architecture = architecture;
  }

  process(farEnd: Float32Array, mic: Float32Array, stages: Float32Array): void {
    const { block } = this;
    const { inputScale, micScale } = this.architecture;
    for (let start = 0; start < farEnd.length; start += HOP) {
      const count = Math.min(HOP, farEnd.length - start);
      for (let i = 0; i < count; i++) {
        block[i] = farEnd[start + i] * inputScale;
        block[HOP + i] = mic[start + i] * micScale;
      }
      this.kernels.call.runNetwork(count);
      for (let stage = 0; stage < STAGES; stage++) {
        for (let i = 0; i < count; i++)
          stages[stage * farEnd.length + start + i] = block[(2 + stage) * HOP + i] / inputScale;
      }
    }
  }
}
