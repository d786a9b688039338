import { existsSync } from 'node:fs';
import type { Argv } from 'yargs';
import { channelFlags, numberFlag, repeatableFlag, textFlag } from './flags.js';
import { type GlobalFlags, printNote, printResult } from './output.js';
import { type Progress, startProgress } from './progress.js';

/** More are in the JSON, the CSV and the report. */
const NAMED_PROBLEMS = 10;

export const pesqFlag = {
  type: 'boolean',
  describe: '--no-pesq leaves out PESQ, whose terms do not suit every use',
} as const;

export function addEvaluateCommand(parser: Argv<GlobalFlags>): void {
  parser.command(
    'evaluate <data..>',
    'Score checkpoints beside the linear filter and other methods',
    (command) =>
      command
        .positional('data', {
          type: 'string',
          array: true,
          demandOption: true,
          describe: 'Folders or CSV files of recordings',
        })
        .options({
          checkpoint: repeatableFlag('File, run folder or shipped name; repeat for several (default: default)'),
          linear: { type: 'boolean', describe: 'Leave out the default checkpoint; the linear filter is always scored' },
          suppress: { type: 'boolean', describe: 'Also score with the suppressor, and show what each stage adds' },
          denoise: { type: 'boolean', describe: 'Also score the suppressor removing the background' },
          suppressor: repeatableFlag('Suppressor to score; repeat for several (default: suppressor)'),
          'tail-ms': numberFlag('How long an echo our filter cancels, up to 1000, for reverberant rooms'),
          against: repeatableFlag('Baselines (such as nlms,speex,aec3), or folders of X_enh.wav files'),
          speech: textFlag("Folder of clean speech for SDR's talker (default: other clips' far ends)"),
          noise: textFlag('Folder of noise for the SNR sweep (default: generated)'),
          aecmos: textFlag('AECMOS model file (.onnx), which also scores real double talk'),
          pesq: pesqFlag,
          full: { type: 'boolean', describe: 'Print every measure, and add the SER and SNR sweeps to the JSON' },
          report: textFlag('Write an HTML page with every measure, plots and the worst clips'),
          csv: textFlag("Write every clip's scores"),
          force: { type: 'boolean', describe: 'Replace an earlier report or CSV file' },
          threads: numberFlag('Threads to use (default: all cores)'),
          ...channelFlags,
        }),
    async (flags) => {
      const { evaluate } = await import('../evaluate/evaluate.js');
      const { describeEvaluation } = await import('./evaluate-text.js');
      let progress: Progress | undefined;
      const evaluation = await evaluate({
        ...flags,
        checkpoints: flags.checkpoint ?? (flags.linear ? [] : undefined),
        against: flags.against?.flatMap((list) => (existsSync(list) ? [list] : list.split(',').filter(Boolean))),
        onProgress: (done, total) => {
          progress ??= startProgress('Scoring');
          progress.update(done / total, `| ${done} of ${total} clips`);
        },
      }).finally(() => progress?.stop());
      const { skipped } = evaluation;
      for (const { reason } of skipped.slice(0, NAMED_PROBLEMS)) printNote(`Skipped: ${reason}`);
      if (skipped.length > NAMED_PROBLEMS)
        printNote(`${skipped.length - NAMED_PROBLEMS} more; --csv or --json names all.`);
      printResult(flags, evaluation, describeEvaluation(evaluation, flags.full));
      for (const file of [flags.report, flags.csv]) if (file) printNote(`Wrote ${file}`);
    },
  );
}
