import { loadCheckpoint, loadSuppressor } from '../model/checkpoint/checkpoint.js';
import type { StreamNetwork } from '../model/network/stream-network.js';
import { wasmModule } from '../support/wasm-module.js';
import { AppCanceller, type AppOptions } from './app/app-canceller.js';
import type { NeuralBranch } from './model-rate-canceller.js';
import { createStreamNetwork } from './network/create.js';

export type { CancellerStatus } from './stream-canceller.js';

export interface CancellerOptions extends Omit<AppOptions, 'suppressor'> {
  /** A checkpoint file, a run folder or a shipped name. `default` unless given. */
  checkpoint?: string;
  /** Bypasses the network, and so needs no checkpoint. */
  linear?: boolean;
  /** Turns down the echo that is left, and keeps the background. `denoise` and `suppressor` imply it. */
  suppress?: boolean;
  /** A suppressor's checkpoint file, run folder or shipped name. `suppressor` unless given. */
  suppressor?: string;
}

export async function loadBranch(checkpoint = 'default'): Promise<NeuralBranch> {
  const { network } = await loadCheckpoint(checkpoint);
  return { network: await createStreamNetwork(network), adaptiveGains: network.architecture.adaptiveGains };
}

/** The streaming echo canceller. Its output does not depend on how the audio is cut into chunks. */
export class Canceller extends AppCanceller {
  static async create(options: CancellerOptions = {}): Promise<Canceller> {
    const neural = options.linear ? undefined : await loadBranch(options.checkpoint);
    const suppresses = options.suppress || options.denoise || options.suppressor !== undefined;
    const suppressor = suppresses ? await loadSuppressor(options.suppressor) : undefined;
    return new Canceller(wasmModule('stream'), neural, { ...options, suppressor });
  }

  /** @internal */
  static fromNetwork(network: StreamNetwork | undefined, adaptiveGains: boolean = false): Canceller {
    return new Canceller(wasmModule('stream'), network && { network, adaptiveGains });
  }
}
