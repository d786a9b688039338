import { type Clip, clipFingerprint } from '../../data/clip.js';
import { findAlignment } from '../../data/examples/alignment.js';
import type { NearEndSources } from '../../data/examples/near-end.js';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { stretch } from '../../signal/resample.js';
import { looped } from '../../signal/samples.js';
import { InputError, orInputError } from '../../support/error.js';
import { type Aecmos, openAecmos } from '../aecmos/aecmos.js';
import { createCanceller, type System } from '../systems.js';
import { openAddedSounds, randomFor, type SoundFolders } from './added-sounds.js';
import { loadMaterial } from './material.js';
import { type LiveSystem, type SystemReadings, scoreSystem, type Trial } from './score-system.js';

export interface ScorerSettings {
  systems: System[];
  /** Every clip, as their far ends may serve as talkers. */
  clips: Clip[];
  folders: SoundFolders;
  /** The AECMOS model's file. */
  aecmos?: string;
  full: boolean;
}

export interface ClipTask {
  clip: Clip;
  /** It takes part in the SER and SNR sweeps. */
  sweep: boolean;
}

/** `systems` is in the order of the settings. */
export type ClipOutcome = { fingerprint: string; systems: SystemReadings[] } | { skipped: string };

/** The far end on the echo's clock, with its delay. */
function alignedWith(echo: Float32Array, farEnd: Float32Array): Float32Array | undefined {
  const minute = 60 * SAMPLE_RATE;
  const alignment = findAlignment(farEnd.subarray(0, minute), echo.subarray(0, minute));
  if (!alignment) return undefined;
  const step = 1 / (1 + alignment.driftPpm * 1e-6);
  return stretch(farEnd, -alignment.delaySamples * step, step, echo.length);
}

/** One thread's cancellers. */
export class ClipScorer {
  private constructor(
    private readonly systems: LiveSystem[],
    private readonly sounds: NearEndSources,
    private readonly full: boolean,
    private readonly aecmos?: Aecmos,
  ) {}

  static async create({ systems, clips, folders, full, aecmos }: ScorerSettings): Promise<ClipScorer> {
    const live: LiveSystem[] = [];
    for (const system of systems) live.push({ ...system, canceller: await createCanceller(system) });
    return new ClipScorer(live, openAddedSounds(clips, folders), full, aecmos ? await openAecmos(aecmos) : undefined);
  }

  async score(task: ClipTask): Promise<ClipOutcome> {
    const trial = await orInputError(() => this.prepare(task));
    if (trial instanceof InputError) return { skipped: trial.message };
    const systems: SystemReadings[] = [];
    for (const system of this.systems) systems.push(await scoreSystem(system, trial));
    return { fingerprint: clipFingerprint(task.clip), systems };
  }

  dispose(): void {
    for (const { canceller } of this.systems) canceller?.dispose?.();
  }

  private async prepare({ clip, sweep }: ClipTask): Promise<Trial> {
    const material = await loadMaterial(clip);
    const { mic, farEnd, echo } = material;
    const trial: Trial = { ...material, full: this.full, aecmos: this.aecmos?.(clip.scenario, farEnd, mic) };
    if (!material.micWithoutTalker) return trial;
    const random = randomFor(clip);
    trial.speech = looped(await this.sounds.talker(random, clip, farEnd, Math.ceil(mic.length / 2)), 0, mic.length);
    if (sweep) trial.noise = await this.sounds.background(random, mic.length);
    if (echo) trial.alignedFarEnd = alignedWith(echo, farEnd);
    return trial;
  }
}
