import type { ChannelOptions } from '../../data/clip.js';
import type { NlmError } from './layer-errors.js';

export interface QuantizeOptions extends ChannelOptions {
  /** A float network or suppressor: a file, a run folder or a shipped name. */
  checkpoint: string;
  /** Folders of recordings, or CSV files that list them. */
  data: string[];
  out: string;
  /** Replaces a quantized checkpoint in `out`. */
  force?: boolean;
  /** For a network: adds fine-tuning with the rounding in the loop, within this time for the whole call. */
  minutes?: number;
  /** A folder of near-end talkers. Without it, other clips' far ends stand in. */
  speech?: string;
  /** All cores unless given. */
  threads?: number;
  onNote?(note: string): void;
  /** Each task's fraction runs up to 1. */
  onProgress?(progress: { task: 'scenes' | 'score' | 'train'; fraction: number }): void;
}

/** In dB. */
export type Scores = { erle?: number; sdr?: number };

export interface QuantizeResult {
  out: string;
  kept: 'quantized' | 'fineTuned';
  scoredClips: number;
  /** Neither calibration nor fine-tuning saw the scored clips. */
  heldOut: boolean;
  scores: Partial<Record<'linear' | 'float' | 'quantized' | 'fineTuned', Scores>>;
  /** Of the network that was kept, against the float network that it was rounded from. A suppressor has one entry. */
  layers: NlmError[];
}
