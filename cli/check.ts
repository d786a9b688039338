import type { Argv } from 'yargs';
import type { DataCheck } from '../data/checks/check.js';
import type { Problem } from '../data/problem.js';
import { counted } from '../support/counted.js';
import { InputError } from '../support/error.js';
import { channelFlags, numberFlag } from './flags.js';
import { formatTable, type GlobalFlags, printResult } from './output.js';
import { type Progress, startProgress } from './progress.js';

/** A line for each problem, but at most `mostOfAKind` of each kind. */
export function formatProblems(problems: Problem[], mostOfAKind: number): string[] {
  const kinds = new Map<string, Problem[]>();
  for (const problem of problems) {
    const key = problem.severity + problem.kind;
    if (!kinds.has(key)) kinds.set(key, []);
    kinds.get(key)?.push(problem);
  }
  return [...kinds.values()].flatMap((alike) => {
    const lines = alike.slice(0, mostOfAKind).map(({ severity, message }) => `${severity}: ${message}`);
    const more = alike.length - lines.length;
    return more > 0 ? [...lines, `  and ${more} more of this kind; "nlaec check --all" lists them.`] : lines;
  });
}

/** Says how much was checked, where that was not all. */
export function formatCoverage({ clips, headersChecked, audioChecked }: DataCheck): string[] {
  if (audioChecked === clips.length) return [];
  const estimate = headersChecked < clips.length ? ', so the hours are an estimate' : '';
  return [
    `In the time allowed, the audio of ${audioChecked} of ${counted(clips.length, 'clip')} was checked and the headers of ${headersChecked}${estimate}. "nlaec check" goes on from there.`,
  ];
}

function formatTotals({ scenarios }: DataCheck): string {
  const sum = (key: 'clips' | 'hours' | 'trainingClips'): number =>
    scenarios.reduce((total, row) => total + row[key], 0);
  const row = (name: string, clips: number, hours: number, training: number): string[] => [
    name,
    `${clips}`,
    hours.toFixed(3),
    `${training}`,
  ];
  return formatTable([
    ['Scenario', 'Clips', 'Hours', 'For training'],
    ...scenarios.map(({ scenario, movement, clips, hours, trainingClips }) =>
      row(movement ? `${scenario} with movement` : scenario, clips, hours, trainingClips),
    ),
    row('All', sum('clips'), sum('hours'), sum('trainingClips')),
  ]);
}

export function addCheckCommand(parser: Argv<GlobalFlags>): void {
  parser.command(
    'check <data..>',
    'Name the problems of a data set, and sum up its hours',
    (command) =>
      command
        .positional('data', { type: 'string', array: true, demandOption: true, describe: 'Folders or CSV files' })
        .options({
          ...channelFlags,
          minutes: numberFlag('Check a random sample for this long, not all'),
          all: { type: 'boolean', default: false, describe: 'List every problem, not 10 of each kind' },
          strict: { type: 'boolean', default: false, describe: 'Exit with 2 on warnings too' },
        }),
    async (flags) => {
      const { minutes = Infinity, micChannel, farChannel } = flags;
      if (!(minutes > 0)) throw new InputError(`--minutes is ${minutes}. Give a number above 0.`);
      const { checkData } = await import('../data/checks/check.js');
      let progress: Progress | undefined;
      const onProgress = (fraction: number): void => {
        progress ??= startProgress('Checking');
        progress.update(fraction);
      };
      const options = { micChannel, farChannel, maxSeconds: 60 * minutes, onProgress };
      const check = await checkData(flags.data, options).finally(() => progress?.stop());

      const { clips, problems, unusableClips } = check;
      const errors = problems.filter(({ severity }) => severity === 'error').length;
      const warnings = problems.length - errors;
      const ok = errors === 0 && unusableClips < clips.length && !(flags.strict && warnings > 0);
      const found =
        problems.length === 0 ? 'No problems found.' : `${counted(errors, 'error')}, ${counted(warnings, 'warning')}.`;
      const unusable = unusableClips > 0 ? ` ${unusableClips} of ${counted(clips.length, 'clip')} cannot be used.` : '';
      const notes = formatCoverage(check);
      const assumed = clips.filter((clip) => clip.scenarioAssumed).length;
      if (assumed > 0)
        notes.push(`Taken to be far-end single talk, as nothing names a scenario: ${counted(assumed, 'clip')}.`);
      const listed = formatProblems(problems, flags.all ? Infinity : 10).join('\n');
      const text = [listed, formatTotals(check), [...notes, found + unusable].join('\n')].filter(Boolean).join('\n\n');
      printResult(flags, { ok, ...check, clips: clips.length, errors, warnings }, text);
      if (!ok) process.exitCode = 2;
    },
  );
}
