import { type Clip, clipFingerprint } from '../../data/clip.js';
import { InputError, orInputError } from '../../support/error.js';
import { createCanceller, type System } from '../systems.js';
import { openAddedSounds, type SoundFolders } from './added-sounds.js';
import { openJudges } from './judges.js';
import type { LiveSystem, SystemReadings } from './run-system.js';
import { scoreSystem } from './score-system.js';
import { prepareTrial, type TrialSettings } from './trial.js';

export interface ScorerSettings {
  systems: System[];
  /** Every clip, as their far ends may serve as talkers. */
  clips: Clip[];
  folders: SoundFolders;
  /** The AECMOS model's file. */
  aecmos?: string;
  pesq?: boolean;
  full: boolean;
}

export interface ClipTask {
  clip: Clip;
  /** It takes part in the SER and SNR sweeps. */
  sweep: boolean;
}

/** `systems` is in the order of the settings. */
export type ClipOutcome = { fingerprint: string; systems: SystemReadings[] } | { skipped: string };

/** One thread's cancellers. */
export class ClipScorer {
  private constructor(
    private readonly systems: LiveSystem[],
    private readonly settings: TrialSettings,
  ) {}

  static async create(settings: ScorerSettings): Promise<ClipScorer> {
    const { systems, clips, folders, full } = settings;
    const live: LiveSystem[] = [];
    for (const system of systems) live.push({ ...system, canceller: await createCanceller(system) });
    return new ClipScorer(live, { ...(await openJudges(settings)), sounds: openAddedSounds(clips, folders), full });
  }

  async score(task: ClipTask): Promise<ClipOutcome> {
    const trial = await orInputError(() => prepareTrial(task.clip, task.sweep, this.settings));
    if (trial instanceof InputError) return { skipped: trial.message };
    const systems: SystemReadings[] = [];
    for (const system of this.systems) systems.push(await scoreSystem(system, trial));
    return { fingerprint: clipFingerprint(task.clip), systems };
  }

  dispose(): void {
    for (const { canceller } of this.systems) canceller?.dispose?.();
  }
}
