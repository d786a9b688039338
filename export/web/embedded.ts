import type { PackedNetwork } from '../../canceller/network/wasm-network.js';
import type { Architecture } from '../../model/network/architecture.js';
import type { SuppressorArchitecture } from '../../model/suppressor/architecture.js';
import type { Suppressor } from '../../model/suppressor/suppressor.js';

/** What `writeBundle` puts at the top of a prebuilt bundle. Bytes are in base64. */
export interface Embedded {
  wasm: string;
  network?: { architecture: Architecture; packedWeights: string };
  suppressor?: { architecture: SuppressorArchitecture; weights: string };
  /** The defaults of these two options. */
  suppress?: boolean;
  denoise?: boolean;
  /** For the page, which may be opened from disk and then cannot load worklet.js: its code. */
  worklet?: string;
}
declare const NLAEC_EMBEDDED: Embedded;

const bytesOf = (base64: string): Uint8Array<ArrayBuffer> =>
  Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0));

export const embedded = (): Embedded => NLAEC_EMBEDDED;
export const embeddedWasm = (): Uint8Array<ArrayBuffer> => bytesOf(NLAEC_EMBEDDED.wasm);

export function embeddedNetwork(): PackedNetwork | undefined {
  const { network } = NLAEC_EMBEDDED;
  return network && { ...network, packedWeights: new Float32Array(bytesOf(network.packedWeights).buffer) };
}

export function embeddedSuppressor(): Suppressor {
  const { suppressor } = NLAEC_EMBEDDED;
  if (!suppressor) throw new Error('This export holds no suppressor. Run "nlaec export" again with --suppress.');
  return { ...suppressor, weights: new Float32Array(bytesOf(suppressor.weights).buffer) };
}
