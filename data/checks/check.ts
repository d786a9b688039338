import { SILENT_RMS } from '../../signal/levels.js';
import { Random } from '../../signal/random.js';
import { InputError, orInputError } from '../../support/error.js';
import { type ChannelOptions, type Clip, countPieces, hasTarget, pieceOf, type Scenario } from '../clip.js';
import { scanClips } from '../dataset.js';
import { LengthIndex } from '../examples/length-index.js';
import { type Problem, unreadable } from '../problem.js';
import { type Analysis, analyzeClip, echoComesFirst, overloadsThroughout } from './analysis.js';
import { diagnose } from './diagnosis.js';
import { findLeaks } from './leaks.js';

export interface CheckOptions extends ChannelOptions {
  /** Bounds the time spent on opening files; clips are then taken in a random order. Default: check all. */
  maxSeconds?: number;
  onProgress?(fraction: number): void;
}

export interface ScenarioTotal {
  scenario: Scenario;
  movement: boolean;
  clips: number;
  /** Of them, those with a known clean signal and no `test` label that the check did not find unusable. */
  trainingClips: number;
  /** Of the clips that can be read. An estimate where not every header was. */
  hours: number;
}

export interface DataCheck {
  /** All that were found, sound or not. */
  clips: Clip[];
  /** Errors first. */
  problems: Problem[];
  scenarios: ScenarioTotal[];
  /** The number of clips whose headers were read, and whose audio was. Less than all where time ran out. */
  headersChecked: number;
  audioChecked: number;
  /** The clips checked that are unreadable, or that should have an echo and have none to use. */
  unusableClips: number;
}

/** The shares of the time by which headers, and the search for copied recordings, give way to the audio. */
const HEADER_SHARE = 0.4;
const LEAK_SHARE = 0.5;

/** The mic's length, or what is wrong with each file that cannot be opened. */
async function checkHeaders(
  { micPath, farPath, nearPath, echoPath }: Clip,
  index: LengthIndex,
): Promise<number | Problem[]> {
  const problems: Problem[] = [];
  let micSeconds = 0;
  for (const path of new Set([micPath, farPath, nearPath, echoPath])) {
    if (path === undefined) continue;
    const seconds = await orInputError(() => index.seconds(path));
    if (seconds instanceof InputError) problems.push(unreadable(path, seconds));
    else if (path === micPath) micSeconds = seconds;
  }
  return problems.length > 0 ? problems : micSeconds;
}

function isUsable({ scenario }: Clip, analysis: Analysis): boolean {
  if (scenario === 'nearend-singletalk') return analysis.mic.rms > SILENT_RMS;
  return analysis.alignment !== undefined && !echoComesFirst(analysis) && !overloadsThroughout(analysis);
}

/** Goes through a clip piece by piece, and keeps the first problem of each kind. */
async function checkAudio(clip: Clip, seconds: number, inTime: () => boolean) {
  const problems = new Map<string, Problem>();
  const pieces = countPieces(seconds);
  let usable = false;
  for (let index = 0; index < pieces; index++) {
    if (index > 0 && !inTime()) return { problems: [...problems.values()], usable: true, complete: false };
    const piece = pieceOf(clip, seconds, pieces, index);
    const analysis = await orInputError(() => analyzeClip(piece));
    if (analysis instanceof InputError) {
      const path = [clip.farPath, clip.nearPath].find((file) => analysis.message.startsWith(`${file} `));
      return { problems: [unreadable(path ?? clip.micPath, analysis)], usable: false, complete: true };
    }
    usable ||= isUsable(clip, analysis);
    for (const found of diagnose(piece, analysis)) {
      if (!problems.has(found.kind + found.path)) problems.set(found.kind + found.path, found);
    }
  }
  return { problems: [...problems.values()], usable, complete: true };
}

/** `lengths` is NaN for the clips that were not opened, which are taken to be as long as the others. */
function totalsOf(clips: Clip[], lengths: Float64Array, unusable: Set<number>): ScenarioTotal[] {
  const known = lengths.filter((seconds) => !Number.isNaN(seconds));
  const mean = known.reduce((sum, seconds) => sum + seconds, 0) / known.length;
  const totals = new Map<string, ScenarioTotal>();
  clips.forEach((clip, index) => {
    const { scenario, movement } = clip;
    const total = totals.get(scenario + movement) ?? { scenario, movement, clips: 0, trainingClips: 0, hours: 0 };
    totals.set(scenario + movement, total);
    total.clips++;
    total.hours += (Number.isNaN(lengths[index]) ? mean : lengths[index]) / 3600;
    if (hasTarget(clip) && clip.split !== 'test' && !unusable.has(index)) total.trainingClips++;
  });
  return [...totals.keys()].sort().map((key) => totals.get(key) as ScenarioTotal);
}

/**
 * Finds the clips under `paths` and says what is wrong with them. Throws only where a path gives no clips at all.
 * The alignments that it finds are cached, for later checks and for training.
 */
export async function checkData(paths: readonly string[], options: CheckOptions = {}): Promise<DataCheck> {
  const { maxSeconds = Infinity, onProgress } = options;
  const { clips, problems } = scanClips(paths, options);
  const started = performance.now();
  const spent = (): number => (performance.now() - started) / (1000 * maxSeconds);
  const order = new Random('check').permutation(clips.length);
  const lengths = new Float64Array(clips.length).fill(Number.NaN);
  const lengthIndex = new LengthIndex(clips);
  const opened: number[] = [];
  const check = { clips, problems, headersChecked: 0, audioChecked: 0 };
  const unusable = new Set<number>();

  for (const index of order) {
    const result = await checkHeaders(clips[index], lengthIndex);
    check.headersChecked++;
    lengths[index] = typeof result === 'number' ? result : 0;
    if (typeof result === 'number') opened.push(index);
    else {
      problems.push(...result);
      unusable.add(index);
      check.audioChecked++;
    }
    if (spent() >= HEADER_SHARE) break;
  }
  lengthIndex.save();
  for (const leak of await findLeaks(paths, clips, () => spent() < LEAK_SHARE)) problems.push(leak);

  for (const index of opened) {
    const result = await checkAudio(clips[index], lengths[index], () => spent() < 1);
    problems.push(...result.problems);
    if (!result.usable) unusable.add(index);
    if (result.complete) check.audioChecked++;
    onProgress?.(Math.max(check.audioChecked / check.headersChecked, Math.min(1, spent())));
    if (spent() >= 1) break;
  }
  const rank = ({ severity, kind, path }: Problem): string => `${severity} ${kind} ${path}`;
  problems.sort((a, b) => (rank(a) < rank(b) ? -1 : 1));
  return { ...check, unusableClips: unusable.size, scenarios: totalsOf(clips, lengths, unusable) };
}
