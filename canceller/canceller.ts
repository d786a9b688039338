import { loadCheckpoint } from '../model/checkpoint/checkpoint.js';
import type { StreamNetwork } from '../model/network/stream-network.js';
import { wasmModule } from '../support/wasm-module.js';
import { createStreamNetwork } from './network/create.js';
import { StreamCanceller } from './stream-canceller.js';

export type { CancellerStatus } from './stream-canceller.js';

export interface CancellerOptions {
  /** A checkpoint file, a run folder or a shipped name. `default` unless given. */
  checkpoint?: string;
  /** Bypasses the network, and so needs no checkpoint. */
  linear?: boolean;
  /** Of the mic, the far end and the output: 8000 to 192000 Hz, and 16000 unless given. */
  sampleRate?: number;
}

/** The streaming echo canceller. Its output does not depend on how the audio is cut into chunks. */
export class Canceller extends StreamCanceller {
  static async create({ checkpoint = 'default', linear, sampleRate }: CancellerOptions = {}): Promise<Canceller> {
    if (linear) return new Canceller(wasmModule('stream'), undefined, sampleRate);
    const { network } = await loadCheckpoint(checkpoint);
    const { adaptiveGains } = network.architecture;
    return new Canceller(
      wasmModule('stream'),
      { network: await createStreamNetwork(network), adaptiveGains },
      sampleRate,
    );
  }

  /** @internal */
  static fromNetwork(network: StreamNetwork | undefined, adaptiveGains: boolean = false): Canceller {
    return new Canceller(wasmModule('stream'), network && { network, adaptiveGains });
  }
}
