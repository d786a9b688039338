export interface MeasureEntry {
  label: string;
  unit: 'dB' | 's' | 'MOS';
  lowerIsBetter?: boolean;
  /** Why it is absent when no clip gave a more particular reason. */
  needs: string;
}

const ECHO = 'needs far-end single talk, or clips whose near-end speech is known';
const TRUE_ECHO = 'needs clips whose echo is known, such as simulated ones';
const FULL = 'measured with --full or --report, on far-end single talk';
const aecmos = (clips: string): string => `needs --aecmos MODEL and ${clips} clips`;

export const PESQ_LEFT_OUT = 'left out by --no-pesq';

const TABLE = {
  erle: { label: 'ERLE', unit: 'dB', needs: ECHO },
  sdr: { label: 'SDR', unit: 'dB', needs: ECHO },
  pesq: { label: 'PESQ', unit: 'MOS', needs: ECHO },
  convergenceSeconds: { label: 'Convergence', unit: 's', lowerIsBetter: true, needs: ECHO },
  frameErle: { label: 'Framewise ERLE', unit: 'dB', needs: ECHO },
  frameSdr: { label: 'Framewise SDR', unit: 'dB', needs: ECHO },
  frameErleBeforeConvergence: { label: 'Framewise ERLE before convergence', unit: 'dB', needs: ECHO },
  frameErleAfterConvergence: { label: 'Framewise ERLE after convergence', unit: 'dB', needs: ECHO },
  frameSdrBeforeConvergence: { label: 'Framewise SDR before convergence', unit: 'dB', needs: FULL },
  pesqBeforeConvergence: { label: 'PESQ before convergence', unit: 'MOS', needs: FULL },
  recordedSdr: {
    label: 'SDR of the recorded talker',
    unit: 'dB',
    needs: 'needs double talk whose near-end speech is known',
  },
  nearEndSdr: { label: 'SDR with no echo', unit: 'dB', needs: 'needs near-end single talk' },
  mse: { label: 'MSE', unit: 'dB', lowerIsBetter: true, needs: TRUE_ECHO },
  emse: { label: 'EMSE', unit: 'dB', lowerIsBetter: true, needs: TRUE_ECHO },
  misalignment: { label: 'Misalignment', unit: 'dB', lowerIsBetter: true, needs: TRUE_ECHO },
  aecmosEcho: { label: 'AECMOS echo', unit: 'MOS', needs: aecmos('double-talk') },
  aecmosOther: { label: 'AECMOS other', unit: 'MOS', needs: aecmos('double-talk') },
  aecmosFarEndEcho: { label: 'AECMOS far-end', unit: 'MOS', needs: aecmos('far-end single-talk') },
  aecmosNearEndOther: { label: 'AECMOS near-end', unit: 'MOS', needs: aecmos('near-end single-talk') },
} satisfies Record<string, MeasureEntry>;

export type Measure = keyof typeof TABLE;
export type ByMeasure<T> = Partial<Record<Measure, T>>;

/** Everything that is measured, under its name in JSON and CSV. docs/evaluate.md has the definitions. */
export const MEASURES: Record<Measure, MeasureEntry> = TABLE;
export const MEASURE_NAMES = Object.keys(TABLE) as Measure[];

/** A figure, or the reason why there is none. */
export type Reading = number | string;
