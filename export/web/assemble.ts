import { type PackedNetwork, WasmNetwork } from '../../canceller/network/wasm-network.js';
import { StreamCanceller } from '../../canceller/stream-canceller.js';

export const PROCESSOR_NAME = 'nlaec-canceller';

/** What the page hands to the worklet. Bytes, since not every browser passes on a compiled module. */
export interface ProcessorOptions {
  wasm: Uint8Array<ArrayBuffer>;
  network?: PackedNetwork;
}

/** The canceller on WASM alone. Without a network it is the linear branch. */
export function assemble(
  wasm: WebAssembly.Module,
  network: PackedNetwork | undefined,
  sampleRate?: number,
): StreamCanceller {
  const neural = network && {
    network: new WasmNetwork(wasm, network),
    adaptiveGains: network.architecture.adaptiveGains,
  };
  return new StreamCanceller(wasm, neural, { sampleRate });
}
