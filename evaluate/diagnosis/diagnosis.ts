import type { Point } from '../chart.js';

export type Limit =
  'noise' | 'loudspeaker' | 'mic-clipping' | 'reverberation' | 'timing' | 'processing' | 'no-echo' | 'unknown';

export interface Remedy {
  remedy: 'train' | 'tail-ms' | 'mic-gain' | 'timing' | 'processing-off' | 'quieter-room' | 'suppress';
  /** The ERLE that it alone would add. */
  gainDb: number;
  /** The canceller ran with the remedy. Otherwise the gain is an estimate. */
  measured: boolean;
  /** What to do, in words. */
  action: string;
}

/** What only the stimulus can tell. */
export interface StimulusReadings {
  /** The timing marks that were played, and those that were found in the mic. */
  marks: number;
  marksHeard: number;
  sweep?: {
    /** The mic's level in the silence before it, in dBFS. */
    noiseDb: number;
    /** The time that the room takes to ring out by 60 dB. Null where noise hides it. */
    rt60Seconds: number | null;
    /** How far the sweep's harmonics lie below its echo. Null where noise hides them. */
    harmonicsDb: number | null;
  };
}

/** Levels are means over the pieces, in dB. */
export interface Measurements {
  /** The linear canceller's, as `evaluate` defines it. */
  erleDb: number;
  /** The most ERLE that the noise allows. */
  echoToNoiseDb: number;
  delayMs: number;
  driftPpm: number;
  delayJumps: number;
  /** The lowest amplitude at which the mic overloads, and the share of all samples that this touches. */
  rail: number | null;
  railedShare: number;
  /** What a simple model of distortion adds to the canceller, on audio that it was not fitted to. */
  simpleModelDb: number;
  /** The best filter length tried, where a longer one helps. */
  tailMs: number | null;
}

export interface Curves {
  /** Milliseconds and dB. */
  path: Point[];
  /** Seconds into the recordings and milliseconds: from the pieces, and from any timing marks. */
  delay: Point[];
  markDelay: Point[];
  /** The far end's dBFS, and dB against the echo. */
  residueByLevel: Point[];
  noiseByLevel: Point[];
  /** Hz and dB. */
  spectra: Record<'echo' | 'residue' | 'noise', Point[]>;
}

export interface Diagnosis {
  data: string[];
  /** What limits cancellation most. */
  limit: Limit;
  /** The same in one sentence, and the grounds for it. */
  summary: string;
  findings: string[];
  /** The largest gain first. */
  remedies: Remedy[];
  /** Whether the recordings seem to come from one device, and whether that one changes as they go on. */
  oneDevice: boolean;
  deviceChanges: boolean;
  /** The evenly spread sample that was examined. */
  examined: { clips: number; pieces: number; piecesWithEcho: number; seconds: number };
  /** Absent where no echo could be aligned. */
  measurements?: Measurements;
  stimulus?: StimulusReadings;
  /** Files that could not be read. */
  warnings: string[];
  /** The command to run next. */
  next: string;
}
