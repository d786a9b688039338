import type { ClipResult, Stage } from './evaluation.js';
import type { ByMeasure, Measure } from './measures.js';
import { confidenceInterval, type Interval, seriesInterval } from './statistics.js';
import type { System } from './systems.js';

export interface ScoredClip extends ClipResult {
  /** By system name: the scores of a long clip's successive blocks. */
  blocks?: Record<string, ByMeasure<number[]>>;
}

/** Echo removed, and beside it every measure of what happens to the talker. */
export const STAGE_MEASURES: Measure[] = [
  'erle',
  'sdr',
  'pesq',
  'aecmosFarEndEcho',
  'aecmosEcho',
  'aecmosOther',
  'aecmosNearEndOther',
];

/** What a system gains over another on one clip, if both have the measure. */
export function clipGain({ scores }: ClipResult, system: string, base: string, measure: Measure): number | undefined {
  const [own, other] = [scores[system][measure], scores[base][measure]];
  return own === undefined || other === undefined ? undefined : own - other;
}

/** The mean gain over the clips that have the measure. If only one has, it is over that clip's blocks. */
export function meanGain(clips: ScoredClip[], system: string, base: string, measure: Measure): Interval | undefined {
  const gains = clips.flatMap((clip) => {
    const value = clipGain(clip, system, base, measure);
    return value === undefined ? [] : [{ value, device: clip.device, blocks: clip.blocks }];
  });
  if (gains.length !== 1) return confidenceInterval(gains);
  const [own, other] = [system, base].map((name) => gains[0].blocks?.[name][measure]);
  return own && other && seriesInterval(own.map((score, block) => score - other[block]));
}

function stageOf({ kind, denoise }: System): Stage['adds'] {
  if (kind === 'suppressor') return denoise ? 'denoising' : 'suppressor';
  return kind === 'linear' ? 'filter' : 'network';
}

/** Each of our own systems against the one that it adds a stage to. */
export function compareStages(systems: System[], clips: ScoredClip[]): Stage[] {
  return systems.flatMap((system) => {
    const { name, base } = system;
    if (!base) return [];
    const heldOut = clips.filter(({ trainedOn }) => !trainedOn.includes(name));
    const gains = STAGE_MEASURES.map((measure) => [measure, meanGain(heldOut, name, base, measure)]);
    return {
      adds: stageOf(system),
      system: name,
      base,
      gains: Object.fromEntries(gains.filter(([, gain]) => gain)),
      trainedOnClips: clips.length - heldOut.length,
    };
  });
}
