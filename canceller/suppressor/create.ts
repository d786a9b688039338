import { IntegerSuppressor } from '../../model/integer/suppressor-reference.js';
import type { Suppressor } from '../../model/suppressor/suppressor.js';
import type { StreamWasm } from '../kernels.js';
import { StreamSuppressor } from './stream-suppressor.js';
import { type SuppressorNetwork, WasmSuppressorNetwork } from './wasm-network.js';

/** A quantized checkpoint runs in its true integers, so that one hears what a chip would give. */
function networkOf(wasm: StreamWasm, { architecture, weights, integer }: Suppressor): SuppressorNetwork {
  if (!integer) return new WasmSuppressorNetwork(wasm, architecture, weights);
  return Object.assign(new IntegerSuppressor(integer), { architecture });
}

export function createSuppressor(
  wasm: StreamWasm,
  source: Suppressor | SuppressorNetwork,
  denoise = false,
): StreamSuppressor {
  return new StreamSuppressor(wasm, 'step' in source ? source : networkOf(wasm, source), denoise);
}
