import { DenseStreamNetwork } from './dense.js';
import { IntegerReference } from './integer/reference.js';
import { loadNativeAddon, nativeStreamNetwork } from './kernels/native.js';
import { packNetwork } from './kernels/pack-network.js';
import type { Network } from './network.js';
import { WasmNetwork } from './stream/wasm-network.js';
import type { StreamNetwork } from './stream-network.js';
import { wasmModule } from './wasm-module.js';

/** The fastest way that this machine has to run a checkpoint's network on one stream. */
export async function createStreamNetwork(network: Network): Promise<StreamNetwork> {
  switch (network.kind) {
    case 'dense':
      return new DenseStreamNetwork(network);
    case 'gru-plu-int8':
      return new IntegerReference(network);
    case 'gru-plu': {
      const addon = await loadNativeAddon().catch(() => undefined);
      return addon ? nativeStreamNetwork(addon, network) : new WasmNetwork(wasmModule('stream'), packNetwork(network));
    }
  }
}
