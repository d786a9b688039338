import type { Suppressor } from '../../model/suppressor/suppressor.js';
import type { StreamWasm } from '../kernels.js';
import { StreamSuppressor } from './stream-suppressor.js';
import { WasmSuppressorNetwork } from './wasm-network.js';

export function createSuppressor(
  wasm: StreamWasm,
  { architecture, weights }: Suppressor,
  denoise = false,
): StreamSuppressor {
  return new StreamSuppressor(wasm, new WasmSuppressorNetwork(wasm, architecture, weights), denoise);
}
