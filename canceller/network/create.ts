import { IntegerReference } from '../../model/integer/reference.js';
import { loadNativeAddon, nativeStreamNetwork } from '../../model/kernels/native.js';
import { DenseStreamNetwork } from '../../model/network/dense.js';
import type { Network } from '../../model/network/network.js';
import type { StreamNetwork } from '../../model/network/stream-network.js';
import { wasmModule } from '../../support/wasm-module.js';
import { packNetwork } from './pack.js';
import { WasmNetwork } from './wasm-network.js';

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
