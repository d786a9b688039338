import type { Clip } from '../../data/clip.js';
import type { ClipProblem } from '../evaluation.js';
import type { ScoredClip } from '../gains.js';
import type { ScorerSettings } from './clip-scorer.js';
import { hasEchoScores } from './material.js';
import { scoreClips } from './pool.js';
import type { SystemReadings } from './run-system.js';
import { Tally } from './tally.js';

/** The sweeps cost seven more runs a clip, so they take this many clips at most, evenly spread. */
const SWEPT_CLIPS = 8;

function sweptClips(clips: Clip[]): Set<Clip> {
  const candidates = clips.filter(hasEchoScores);
  const count = Math.min(SWEPT_CLIPS, candidates.length);
  return new Set(Array.from({ length: count }, (_, i) => candidates[Math.floor((i * candidates.length) / count)]));
}

export interface SetJob extends ScorerSettings {
  wanted: Clip[];
  /** The names of the systems that trained on the clip with this fingerprint. */
  trainedOn(fingerprint: string): string[];
  threads: number;
  onProgress?(done: number, total: number): void;
}

export interface ScoredSet {
  scored: ScoredClip[];
  skipped: ClipProblem[];
  /** In the order of the systems. */
  tallies: Tally[];
  counts: { assumedFarEnd: number; swept: number };
}

/** Scores every system on every wanted clip. */
export async function scoreSet({ wanted, trainedOn, threads, onProgress, ...settings }: SetJob): Promise<ScoredSet> {
  const swept = settings.full ? sweptClips(wanted) : new Set<Clip>();
  const tasks = wanted.map((clip) => ({ clip, sweep: swept.has(clip) }));
  const tallies = settings.systems.map((system) => new Tally(system));
  const set: ScoredSet = { scored: [], skipped: [], tallies, counts: { assumedFarEnd: 0, swept: 0 } };
  let done = 0;
  onProgress?.(done, wanted.length);
  for await (const [{ clip }, outcome] of scoreClips(tasks, settings, Math.min(threads, tasks.length))) {
    onProgress?.(++done, wanted.length);
    if ('skipped' in outcome) {
      set.skipped.push({ clip: clip.id, reason: outcome.skipped });
      continue;
    }
    if (clip.scenarioAssumed) set.counts.assumedFarEnd++;
    if (outcome.systems[0].serSweep.length > 0) set.counts.swept++;
    const bySystem = <T>(pick: (readings: SystemReadings, tally: Tally) => T): Record<string, T> =>
      Object.fromEntries(tallies.map((tally, i) => [tally.system.name, pick(outcome.systems[i], tally)]));
    set.scored.push({
      clip: clip.id,
      scenario: clip.scenario,
      device: clip.group,
      pathChange: clip.movement,
      trainedOn: trainedOn(outcome.fingerprint),
      scores: bySystem((readings, tally) => tally.add(clip.id, readings)),
      blocks: bySystem(({ blocks }) => blocks),
    });
  }
  return set;
}
