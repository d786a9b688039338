import type { Argv } from 'yargs';
import { numberFlag, textFlag } from './flags.js';
import { formatTable, type GlobalFlags, printNote, printResult } from './output.js';
import { type Progress, startProgress } from './progress.js';

export function addReproduceCommand(parser: Argv<GlobalFlags>): void {
  parser.command(
    'reproduce <name> [data..]',
    "Rerun a paper's experiments, and print our figures beside its own",
    (command) =>
      command
        .positional('name', {
          type: 'string',
          demandOption: true,
          describe: 'neural, kernel-hammerstein, wiener-hammerstein or volterra-convex',
        })
        .positional('data', {
          type: 'string',
          array: true,
          describe: 'Folders or CSV files of recordings (default: simulated)',
        })
        .options({
          out: textFlag('Folder for the page and figures (default: reproduce-NAME)'),
          effort: numberFlag('Scales the trials, passes or epochs; 0.1 gives a quick look (default: 1)'),
          seed: numberFlag('Seed of all that is drawn (default: 1)'),
          threads: numberFlag('Threads for training and scoring (default: all cores)'),
          force: { type: 'boolean', describe: 'Replace an earlier reproduction' },
        }),
    async (flags) => {
      const { reproduce } = await import('../reproduce/reproduce.js');
      const { summaryOf, verdictOf } = await import('../reproduce/page.js');
      let progress: Progress | undefined;
      const result = await reproduce({
        ...flags,
        out: flags.out ?? `reproduce-${flags.name}`,
        train: async ({ onProgress, ...job }) => {
          const { train } = await import('../train/train.js');
          await train({ ...job, threads: flags.threads, onProgress: ({ fraction }) => onProgress(fraction) });
        },
        onProgress: (fraction) => {
          progress ??= startProgress('Reproducing');
          progress.update(fraction);
        },
      }).finally(() => progress?.stop());
      const findings = result.findings.map((finding) =>
        [
          finding.claim,
          `paper: ${finding.paper}`,
          `ours:  ${finding.ours}`,
          `${verdictOf(finding)} (needs: ${finding.criterion})`,
        ].join('\n  '),
      );
      const tables = result.tables.map(({ title, rows }) => `${title}\n${formatTable(rows)}`);
      printResult(flags, result, [result.title, ...tables, ...findings, `${summaryOf(result.findings)}.`].join('\n\n'));
      printNote(`Wrote ${result.page}`);
    },
  );
}
