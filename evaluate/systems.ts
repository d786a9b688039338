import { type BaselineEntry, createBaseline } from '../baselines/index.js';
import { Canceller } from '../canceller/canceller.js';
import type { EchoCanceller } from '../canceller/echo-canceller.js';
import { createStreamNetwork } from '../canceller/network/create.js';
import type { Network } from '../model/network/network.js';
import { type StoredSuppressor, toSuppressor } from '../model/suppressor/suppressor.js';
import { wasmModule } from '../support/wasm-module.js';
import type { OutputIndex } from './scoring/output-folder.js';

export type SystemKind = 'unprocessed' | 'linear' | 'checkpoint' | 'suppressor' | 'baseline' | 'folder';

/** One row of the comparison, as plain data that a worker can be sent. */
export interface System extends Pick<BaselineEntry, 'description' | 'suppresses' | 'filtersTalker'> {
  name: string;
  kind: SystemKind;
  /** The checkpoint, suppressor, baseline or folder as the user named it. */
  source: string;
  /** For one of our own: the name of the system that it adds one stage to. */
  base?: string;
  network?: Network;
  suppressor?: StoredSuppressor;
  denoise?: boolean;
  tailMs?: number;
  outputs?: OutputIndex;
}

export const UNPROCESSED = 'unprocessed';
export const LINEAR = 'linear';

export const isLearned = ({ kind }: System): boolean => kind === 'checkpoint' || kind === 'suppressor';

/** A folder of outputs has no canceller. */
export async function createCanceller(system: System): Promise<EchoCanceller | undefined> {
  const { kind, source, network, suppressor, denoise, tailMs } = system;
  if (kind === 'folder') return undefined;
  if (kind === 'baseline') return createBaseline(source);
  if (kind === 'unprocessed') return { latencySamples: 0, process: (mic) => mic, reset: () => {} };
  const neural = network && {
    network: await createStreamNetwork(network),
    adaptiveGains: network.architecture.adaptiveGains,
  };
  return new Canceller(wasmModule('stream'), neural, {
    suppressor: suppressor && toSuppressor(suppressor),
    denoise,
    tailMs,
  });
}
