import { AppCanceller, type AppOptions } from '../../canceller/app/app-canceller.js';
import { type PackedNetwork, WasmNetwork } from '../../canceller/network/wasm-network.js';

export const PROCESSOR_NAME = 'nlaec-canceller';

/** Plain data, which can cross to a worklet. Without a network, the canceller is the linear branch. */
export interface Parts extends AppOptions {
  network?: PackedNetwork;
}

/** What the page hands to the worklet. Bytes, since not every browser passes on a compiled module. */
export interface ProcessorOptions extends Parts {
  wasm: Uint8Array<ArrayBuffer>;
}

/** What a node asks of its processor. Each request gets one reply, in order. */
export interface Request {
  call: 'status' | 'saveState' | 'pushFarEnd' | 'clearFarEnd' | 'reset' | 'dispose';
  argument?: unknown;
}
export type Reply = { value: unknown } | { error: string };

/** The canceller on WASM alone. */
export function assemble(wasm: WebAssembly.Module, { network, ...options }: Parts): AppCanceller {
  const neural = network && {
    network: new WasmNetwork(wasm, network),
    adaptiveGains: network.architecture.adaptiveGains,
  };
  return new AppCanceller(wasm, neural, options);
}
