// The types of the library's results. They import nothing that brings in those of tfjs, which fail a strict check.
import type { ClipSplit } from '../data/examples/split.js';
import type { HeldOutGain } from './held-out.js';

export interface TrainProgress {
  /** Of this call, by epochs or by time, whichever ends first. */
  fraction: number;
  step: number;
  /** At the latest validation: over the linear filter or, for a suppressor, in loss over no suppression. */
  validationGainDb?: number;
}

export interface ScheduleResult {
  /** Audio that went through forward, backward and update in this call. */
  audioSeconds: number;
  /** The time that took, with loading, mixing and saving, but not validation. */
  trainSeconds: number;
  endedBy: 'epochs' | 'minutes' | 'signal';
}

export interface DataSummary {
  trainClips: number;
  trainHours: number;
  validationClips: number;
  /** What keeps the validation clips apart: `label`, `group` (device or speaker), `clip` or `time`. */
  heldOutBy: ClipSplit['heldOutBy'];
  /** The validation clips are the last in the order of their names, or the end of the only clip. */
  heldOutAtEnd: boolean;
  /** How many clips were not used, by reason. */
  leftOut: Record<string, number>;
}

/** ERLE as `evaluate` defines it, and SDR with a talker as loud as the echo: with the suppressor, and without. */
export interface SuppressorScore {
  erleDb: number;
  sdrDb: number;
  unsuppressedErleDb: number;
  unsuppressedSdrDb: number;
  segments: number;
}

/** The best checkpoint in the streaming canceller, on held-out clips. Absent after an abort. */
export interface TaskScore {
  /** A network, against the linear filter. */
  heldOut?: HeldOutGain;
  /** A suppressor, against the same canceller without it. */
  suppression?: SuppressorScore;
}

export interface TrainResult extends ScheduleResult, TaskScore {
  out: string;
  kind: 'network' | 'suppressor';
  backend: string;
  /** Of the whole run, resumed parts included. */
  steps: number;
  data: DataSummary;
}
