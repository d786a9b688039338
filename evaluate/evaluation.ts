import type { ByMeasure } from './measures.js';
import type { Interval, Summary } from './statistics.js';
import type { SystemKind } from './systems.js';

export type Outcome = 'better' | 'worse' | 'mixed' | 'unclear' | 'unknown';

/** A checkpoint against the linear filter, clip by clip, on the clips that it never trained on. */
export interface Verdict {
  checkpoint: string;
  outcome: Outcome;
  /** Checkpoint minus linear, in dB; null with neither two held-out clips nor one long one. */
  erleGain: Interval | null;
  sdrGain: Interval | null;
  heldOutClips: number;
  /** How many blocks the gains are over, if the only held-out clip was cut into blocks. Otherwise 0. */
  blocks: number;
  trainedOnClips: number;
  /** Clips for which the checkpoint's output was not finite. */
  failedClips: number;
  /** Held-out clips that lose more than 0.5 dB of ERLE or SDR. */
  harmedClips: number;
  /** The held-out clip with the lowest gain in either. */
  worstClip: { clip: string; gain: number } | null;
}

/** What one more stage adds, clip by clip, on the clips that nothing up to that stage trained on. */
export interface Stage {
  adds: 'filter' | 'network' | 'suppressor' | 'denoising';
  /** The names of the systems with the stage and without it. */
  system: string;
  base: string;
  /** With minus without. A measure that too few clips have is absent. */
  gains: ByMeasure<Interval>;
  trainedOnClips: number;
}

export interface ClipProblem {
  clip: string;
  reason: string;
}

export interface ClipResult {
  /** The mic's file name without `_mic.wav`, after any subfolders. */
  clip: string;
  scenario: string;
  device: string;
  pathChange: boolean;
  /** The systems whose checkpoint or suppressor trained on this clip. */
  trainedOn: string[];
  /** By system name. */
  scores: Record<string, ByMeasure<number>>;
}

/** Mean scores with the talker `db` above the echo, or above the noise. */
export interface SweepPoint {
  db: number;
  sdr: number | null;
  pesq: number | null;
}

export interface SystemResult {
  name: string;
  kind: SystemKind;
  description: string;
  /** Over every clip that has the measure, trained on or not. */
  scores: ByMeasure<Summary>;
  /** Why a measure is missing: from `scores`, or from some of the clips that should have had it. */
  absent: ByMeasure<string>;
  withoutPathChange: ByMeasure<Summary>;
  withPathChange: ByMeasure<Summary>;
  erleOverTime: { seconds: number; erle: number | null }[];
  serSweep: SweepPoint[];
  snrSweep: SweepPoint[];
  /** Clips for which it gave no usable output. */
  failed: ClipProblem[];
}

/** What `evaluate` returns and `nlaec evaluate --json` prints. */
export interface Evaluation {
  data: string[];
  /** Where the talker that SDR adds came from. */
  talker: string;
  /** Where the SNR sweep's noise came from, if it ran. */
  noise: string | null;
  counts: {
    /** The sum of the next three. */
    found: number;
    scored: number;
    /** No measure applies: sweeps, and real double talk without AECMOS. */
    unscored: number;
    skipped: number;
    /** Scored as far-end single talk, though nothing said that they are. */
    assumedFarEnd: number;
    /** In the SER and SNR sweeps. */
    swept: number;
  };
  /** One for each checkpoint. */
  verdicts: Verdict[];
  stages: Stage[];
  /** What limits these recordings and what to do, if there are checkpoints and none is `better`. */
  advice: string | null;
  systems: SystemResult[];
  clips: ClipResult[];
  skipped: ClipProblem[];
}
