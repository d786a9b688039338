import type { PackedNetwork } from '../../canceller/network/wasm-network.js';
import type { Architecture } from '../../model/network/architecture.js';

/** What `writeBundle` puts at the top of a prebuilt bundle. Bytes are in base64. */
export interface Embedded {
  wasm: string;
  architecture: Architecture;
  packedWeights: string;
}
declare const NLAEC_EMBEDDED: Embedded;

const bytesOf = (base64: string): Uint8Array<ArrayBuffer> =>
  Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0));

export const embeddedWasm = (): Uint8Array<ArrayBuffer> => bytesOf(NLAEC_EMBEDDED.wasm);

export function embeddedNetwork(): PackedNetwork {
  const { architecture, packedWeights } = NLAEC_EMBEDDED;
  return { architecture, packedWeights: new Float32Array(bytesOf(packedWeights).buffer) };
}
