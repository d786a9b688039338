import type { Slice } from '../../model/slices.js';
import {
  inputSize,
  outputSize,
  type SuppressorArchitecture,
  type SuppressorLayout,
  suppressorLayout,
  suppressorStateSize,
} from '../../model/suppressor/architecture.js';
import { Kernels, type StreamWasm } from '../kernels.js';

/** The suppressor's network on one stream. */
export interface SuppressorNetwork {
  readonly architecture: SuppressorArchitecture;
  step(features: Float32Array, outputs: Float32Array): void;
  reset(): void;
}

/** The float network on WebAssembly SIMD. */
export class WasmSuppressorNetwork implements SuppressorNetwork {
  readonly reset: () => void;
  private readonly kernels: Kernels;
  private readonly layout: SuppressorLayout;
  private readonly at: Record<'weights' | 'features' | 'dense' | 'state' | 'first' | 'second' | 'logits', number>;
  private readonly features: Float32Array;
  private readonly outputs: Float32Array;

  constructor(
    wasm: StreamWasm,
    readonly architecture: SuppressorArchitecture,
    weights: Float32Array,
  ) {
    const { dense, cells, local, bandFeatures } = architecture;
    const kernels = new Kernels(wasm);
    const { allocate } = kernels.call;
    this.layout = suppressorLayout(architecture);
    // The output layer is rounded up by three rows, which read past its kernel and its bias.
    this.at = {
      weights: allocate(weights.length + 3 * cells),
      features: allocate(inputSize(architecture)),
      dense: allocate(dense),
      state: allocate(suppressorStateSize(architecture)),
      first: allocate(Math.max(3 * cells, local)),
      second: allocate(3 * cells),
      logits: allocate(outputSize(architecture) + 3),
    };
    const stored = kernels.view(this.at.weights, weights.length);
    stored.set(weights);
    const { offset, size } = this.layout.localKernel;
    for (let i = 0; i < size; i++)
      stored[offset + i] = weights[offset + (i % local) * bandFeatures + Math.floor(i / local)];
    this.features = kernels.view(this.at.features, inputSize(architecture));
    this.outputs = kernels.view(this.at.logits, outputSize(architecture));
    const state = kernels.view(this.at.state, suppressorStateSize(architecture));
    this.reset = () => state.fill(0);
    this.kernels = kernels;
  }

  step(features: Float32Array, outputs: Float32Array): void {
    const { at, layout } = this;
    const { call } = this.kernels;
    const { bands, bandFeatures, dense, cells, local } = this.architecture;
    this.features.set(features);
    this.dense(at.dense, layout.inputKernel, layout.inputBias, at.features);
    call.reluLayer(at.dense, dense);
    let hidden = at.dense;
    for (let layer = 0; layer < layout.grus.length; layer++) {
      const gru = layout.grus[layer];
      this.dense(at.first, gru.inputKernel, gru.inputBias, hidden);
      hidden = at.state + 4 * cells * layer;
      this.dense(at.second, gru.recurrentKernel, gru.recurrentBias, hidden);
      call.gruLayer(hidden, at.first, at.second, cells);
    }
    this.dense(at.first, layout.contextKernel, layout.contextBias, hidden);
    this.dense(at.logits, layout.outputKernel, layout.outputBias, hidden);
    const kernel = this.address(layout.localKernel);
    call.localLayer(
      at.logits,
      at.features,
      at.first,
      kernel,
      this.address(layout.headKernel),
      bands,
      bandFeatures,
      local,
    );
    call.sigmoidLayer(at.logits, this.outputs.length);
    outputs.set(this.outputs);
  }

  private address({ offset }: Slice): number {
    return this.at.weights + 4 * offset;
  }

  private dense(out: number, kernel: Slice, bias: Slice, x: number): void {
    this.kernels.call.denseLayer(out, this.address(kernel), this.address(bias), x, kernel.shape[0], kernel.shape[1]);
  }
}
