import type { Architecture } from '../model/network/architecture.js';
import type { Network } from '../model/network/network.js';
import type { Suppressor } from '../model/suppressor/suppressor.js';
import type { Manifest, ModelInfo, Verification } from './manifest.js';

/** The kinds of network that are made of NLMs: float and quantized. */
export type ExportableNetwork = Extract<Network, { architecture: Architecture }>;

/** Equally long signals at 16 kHz. */
export interface Recording {
  mic: Float32Array;
  farEnd: Float32Array;
}

export interface Suppression {
  /** The suppressor's checkpoint as the user named it, for messages. */
  name: string;
  suppressor: Suppressor;
  /** Turns down noise as well as echo. */
  denoise: boolean;
}

export interface Job {
  /** The checkpoint as the user named it, for messages. */
  checkpoint: string;
  /** The staging folder. It is removed if anything throws. */
  folder: string;
  /** What the test vectors and the verification are made from: a whole number of 256-sample blocks. */
  recording: Recording;
  /** For `c`: a built-in target profile or a profile file. */
  profile?: string;
}

export interface ExportJob extends Job {
  network: ExportableNetwork;
  /** Present if the canceller is to end in a suppressor. */
  suppression?: Suppression;
}

export interface SuppressorJob extends Job {
  suppression: Suppression;
}

export interface WrittenModel extends Omit<ModelInfo, 'vectors' | 'verification'> {
  /** By tensor name. Outputs are the checkpoint's own, not the runtime's. */
  vectors: Record<string, Float32Array | Int16Array | Int8Array>;
  /** Runs the written file in its real runtime. Throws `VerificationError` if the result is wrong. */
  verify(): Promise<Verification>;
}

export interface Written {
  models: WrittenModel[];
  /** Markdown for the export's README: how to run the example. */
  usage: string;
  /** Printed after the export, and kept in the README and the manifest. */
  notes?: string[];
  details?: Manifest['details'];
}

/** A format. It writes its files into `job.folder`; the manifest, README and test vectors are written for it. */
export type Target = (job: ExportJob) => Promise<Written>;
/** The same for a suppressor alone. */
export type SuppressorTarget = (job: SuppressorJob) => Promise<Written>;
