import type { ChannelOptions } from '../../data/clip.js';

export interface QuantizeOptions extends ChannelOptions {
  /** A float checkpoint: a file, a run folder or a shipped name. */
  checkpoint: string;
  /** Folders of recordings, or CSV files that list them. */
  data: string[];
  out: string;
  /** Replaces a quantized checkpoint in `out`. */
  force?: boolean;
  /** Adds fine-tuning with the rounding in the loop, within this time for the whole call. */
  minutes?: number;
  /** A folder of near-end talkers. Without it, other clips' far ends stand in. */
  speech?: string;
  /** All cores unless given. */
  threads?: number;
  onNote?(note: string): void;
  /** Each task's fraction runs up to 1. */
  onProgress?(progress: { task: 'score' | 'train'; fraction: number }): void;
}
