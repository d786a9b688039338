import type { ChannelOptions, Clip } from '../data/clip.js';
import { scanClips } from '../data/dataset.js';
import { type Checkpoint, loadCheckpoint } from '../model/checkpoint/checkpoint.js';
import { writeFileAtomically } from '../support/atomic-file.js';
import { InputError } from '../support/error.js';
import { threadCount } from '../support/threads.js';
import { clipsCsv } from './csv.js';
import type { ClipProblem, ClipResult, Evaluation } from './evaluation.js';
import { checkOutputFiles } from './output-files.js';
import { describeAddedSounds } from './scoring/added-sounds.js';
import { hasEchoScores, hasTruth } from './scoring/material.js';
import { scoreClips } from './scoring/pool.js';
import { Tally } from './scoring/tally.js';
import { listSystems } from './systems.js';
import { judge } from './verdict.js';

export interface EvaluateOptions extends ChannelOptions {
  /** Folders of recordings, or CSV files that list them. */
  data: string[];
  /** Files, run folders or shipped names; `['default']` if not given. The linear filter is always scored. */
  checkpoints?: string[];
  /** Baselines by name, and folders of other systems' `_enh.wav` files. */
  against?: string[];
  /** A folder of clean speech for SDR's talker. Without it, other clips' far-end speech is used. */
  speech?: string;
  /** A folder of noise for the SNR sweep. */
  noise?: string;
  /** The AECMOS model's ONNX file. */
  aecmos?: string;
  /** Adds the SER and SNR sweeps, and the talker before convergence. On by default with a report. */
  full?: boolean;
  /** An HTML page to write. */
  report?: string;
  /** A table of every clip's scores to write. */
  csv?: string;
  /** Replaces an earlier report or table. */
  force?: boolean;
  /** All cores by default. */
  threads?: number;
  onProgress?(done: number, total: number): void;
}

/** The sweeps cost seven more runs a clip, so they take this many clips at most, evenly spread. */
const SWEPT_CLIPS = 8;

function sweptClips(clips: Clip[]): Set<Clip> {
  const candidates = clips.filter(hasEchoScores);
  const count = Math.min(SWEPT_CLIPS, candidates.length);
  return new Set(Array.from({ length: count }, (_, i) => candidates[Math.floor((i * candidates.length) / count)]));
}

/** Scores checkpoints, the linear filter and any rivals on the same clips, and judges each checkpoint against linear. */
export async function evaluate(options: EvaluateOptions): Promise<Evaluation> {
  const { data, aecmos, report, csv, full = report !== undefined } = options;
  const threads = threadCount(options.threads);
  await checkOutputFiles(options);
  const { clips: found, problems } = scanClips(data, options);
  const checkpoints = new Map<string, Checkpoint>();
  for (const name of options.checkpoints ?? ['default']) checkpoints.set(name, await loadCheckpoint(name));
  const systems = await listSystems(checkpoints, options.against ?? []);
  const folders = { speech: options.speech, noise: options.noise };
  const { talker, noise } = await describeAddedSounds(found, folders);

  const wanted = found.filter((clip) => clip.scenario !== 'sweep' && (aecmos || hasTruth(clip)));
  if (wanted.length === 0) {
    throw new InputError(
      `${data.join(', ')}: no clip has a clean reference. Add far-end single talk, or score real double talk with --aecmos MODEL.`,
    );
  }
  const swept = full ? sweptClips(wanted) : new Set<Clip>();
  const tasks = wanted.map((clip) => ({ clip, sweep: swept.has(clip) }));
  const settings = { systems, clips: found, folders, aecmos, full };

  const tallies = systems.map((system) => new Tally(system));
  const trainingClips = systems
    .filter(({ kind }) => kind === 'checkpoint')
    .map(({ name, source }) => ({ name, fingerprints: new Set(checkpoints.get(source)?.training.clips) }));
  const clips: ClipResult[] = [];
  // Rows of a table whose files are missing never became clips.
  const unlisted = problems.filter(({ severity }) => severity === 'error');
  const skipped: ClipProblem[] = unlisted.map(({ path, message }) => ({ clip: path, reason: message }));
  const counts = {
    found: found.length + unlisted.length,
    scored: 0,
    unscored: found.length - wanted.length,
    skipped: 0,
    assumedFarEnd: 0,
    swept: 0,
  };
  let done = 0;
  options.onProgress?.(done, wanted.length);
  for await (const [{ clip }, outcome] of scoreClips(tasks, settings, Math.min(threads, tasks.length))) {
    options.onProgress?.(++done, wanted.length);
    if ('skipped' in outcome) {
      skipped.push({ clip: clip.id, reason: outcome.skipped });
      continue;
    }
    if (clip.scenarioAssumed) counts.assumedFarEnd++;
    if (outcome.systems[0].serSweep.length > 0) counts.swept++;
    clips.push({
      clip: clip.id,
      scenario: clip.scenario,
      device: clip.group,
      pathChange: clip.movement,
      trainedOn: trainingClips
        .filter(({ fingerprints }) => fingerprints.has(outcome.fingerprint))
        .map(({ name }) => name),
      scores: Object.fromEntries(
        tallies.map((tally, i) => [tally.system.name, tally.add(clip.id, outcome.systems[i])]),
      ),
    });
  }
  if (clips.length === 0) throw new InputError(`No clip could be scored. The first: ${skipped[0].reason}`);

  const results = tallies.map((tally) => tally.result(clips));
  const evaluation: Evaluation = {
    data,
    talker,
    noise: counts.swept > 0 ? noise : null,
    counts: { ...counts, scored: clips.length, skipped: skipped.length },
    verdicts: results
      .filter(({ kind }) => kind === 'checkpoint')
      .map(({ name, failed }) => judge(name, clips, failed.length)),
    systems: results,
    clips,
    skipped,
  };
  if (csv) await writeFileAtomically(csv, clipsCsv(evaluation));
  if (report) {
    const { renderReport } = await import('./report/page.js');
    await writeFileAtomically(report, await renderReport(evaluation, { clips: wanted, systems, checkpoints }));
  }
  return evaluation;
}
