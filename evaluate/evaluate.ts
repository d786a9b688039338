import type { ChannelOptions, Clip } from '../data/clip.js';
import { scanClips } from '../data/dataset.js';
import { writeFileAtomically } from '../support/atomic-file.js';
import { InputError } from '../support/error.js';
import { threadCount } from '../support/threads.js';
import { clipsCsv } from './csv.js';
import type { Evaluation, Verdict } from './evaluation.js';
import { compareStages } from './gains.js';
import { type LineupOptions, openLineup } from './lineup.js';
import { checkOutputFiles } from './output-files.js';
import { describeAddedSounds, openAddedSounds } from './scoring/added-sounds.js';
import { hasTruth } from './scoring/material.js';
import { scoreSet } from './scoring/score-set.js';
import { judge } from './verdict.js';

export interface EvaluateOptions extends ChannelOptions, LineupOptions {
  /** Folders of recordings, or CSV files that list them. */
  data: string[];
  /** A folder of clean speech for SDR's talker. Without it, other clips' far-end speech is used. */
  speech?: string;
  /** A folder of noise for the SNR sweep. */
  noise?: string;
  /** The AECMOS model's ONNX file. */
  aecmos?: string;
  /** `false` leaves PESQ out, and never loads its code. */
  pesq?: boolean;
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

async function adviceFor(verdicts: Verdict[], clips: Clip[]): Promise<string | null> {
  if (verdicts.length === 0 || verdicts.some(({ outcome }) => outcome === 'better')) return null;
  const { advise } = await import('./diagnosis/advice.js');
  // It stops after a minute of audio. With no limit in time, it says the same on every machine.
  return (await advise(clips, { maxSeconds: Infinity })) ?? null;
}

/** Scores checkpoints, the linear filter and any rivals on the same clips, and judges each checkpoint against linear. */
export async function evaluate(options: EvaluateOptions): Promise<Evaluation> {
  const { data, aecmos, pesq = true, report, csv, full = report !== undefined, onProgress } = options;
  const threads = threadCount(options.threads);
  await checkOutputFiles(options);
  const { clips: found, problems } = scanClips(data, options);
  const { systems, checkpoints, trainedOn } = await openLineup(options);
  const folders = { speech: options.speech, noise: options.noise };
  const { talker, noise } = await describeAddedSounds(found, folders);

  const wanted = found.filter((clip) => clip.scenario !== 'sweep' && (aecmos || hasTruth(clip)));
  if (wanted.length === 0) {
    throw new InputError(
      `${data.join(', ')}: no clip has a clean reference. Add far-end single talk, or score real double talk with --aecmos MODEL.`,
    );
  }
  const settings = { systems, clips: found, folders, aecmos, pesq, full };
  const { scored, tallies, ...set } = await scoreSet({ ...settings, wanted, trainedOn, threads, onProgress });
  // Rows of a table whose files are missing never became clips.
  const unlisted = problems.filter(({ severity }) => severity === 'error');
  const skipped = [...unlisted.map(({ path, message }) => ({ clip: path, reason: message })), ...set.skipped];
  if (scored.length === 0) throw new InputError(`No clip could be scored. The first: ${skipped[0].reason}`);

  const clips = scored.map(({ blocks: _, ...clip }) => clip);
  const results = tallies.map((tally) => tally.result(clips));
  const verdicts = results
    .filter(({ kind }) => kind === 'checkpoint')
    .map(({ name, failed }) => judge(name, scored, failed.length));
  const evaluation: Evaluation = {
    data,
    talker,
    noise: set.counts.swept > 0 ? noise : null,
    counts: {
      found: found.length + unlisted.length,
      scored: clips.length,
      unscored: found.length - wanted.length,
      skipped: skipped.length,
      ...set.counts,
    },
    verdicts,
    stages: compareStages(systems, scored),
    advice: await adviceFor(verdicts, wanted),
    systems: results,
    clips,
    skipped,
  };
  if (csv) await writeFileAtomically(csv, clipsCsv(evaluation));
  if (report) {
    const { renderReport } = await import('./report/page.js');
    const sources = { clips: wanted, systems, checkpoints, sounds: openAddedSounds(found, folders) };
    await writeFileAtomically(report, await renderReport(evaluation, sources));
  }
  return evaluation;
}
