import type { Argv } from 'yargs';
import { counted } from '../support/counted.js';
import { channelFlags, textFlag } from './flags.js';
import { formatTable, type GlobalFlags, printNote, printResult } from './output.js';
import { type Progress, startProgress } from './progress.js';

export function addDiagnoseCommand(parser: Argv<GlobalFlags>): void {
  parser.command(
    'diagnose <data..>',
    'Say what limits cancellation on recordings, and what would help',
    (command) =>
      command
        .positional('data', { type: 'string', array: true, demandOption: true, describe: 'Folders or CSV files' })
        .options({
          report: textFlag('HTML file to draw the measurements in'),
          ...channelFlags,
          force: { type: 'boolean', default: false, describe: 'Replace an earlier report' },
        }),
    async (flags) => {
      const { diagnose } = await import('../evaluate/diagnosis/diagnose.js');
      const { describeGain } = await import('../evaluate/diagnosis/wording.js');
      let progress: Progress | undefined;
      const onProgress = (fraction: number): void => {
        progress ??= startProgress('Diagnosing');
        progress.update(fraction);
      };
      const diagnosis = await diagnose({ ...flags, onProgress }).finally(() => {
        progress?.update(1);
        progress?.stop();
      });
      const { summary, findings, remedies, examined, warnings, next } = diagnosis;
      for (const warning of warnings.slice(0, 10)) printNote(`Passed over: ${warning}`);
      const rows = remedies.map((remedy) => [
        remedy.action,
        describeGain(remedy),
        remedy.measured ? 'measured' : 'estimated',
      ]);
      const sample = `Examined ${examined.seconds.toFixed(0)} s from ${counted(examined.clips, 'clip')}.`;
      const paragraphs = [
        summary,
        findings.map((finding) => `- ${finding}`).join('\n'),
        rows.length > 0 && formatTable([['Remedy', 'Gain in ERLE', ''], ...rows]),
        `${sample}${flags.report ? ` The charts are in ${flags.report}.` : ''}\nNext: ${next}`,
      ];
      printResult(flags, diagnosis, paragraphs.filter(Boolean).join('\n\n'));
    },
  );
}
