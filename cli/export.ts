import type { Argv } from 'yargs';
import type { Manifest } from '../export/manifest.js';
import { FORMATS } from '../export/targets.js';
import { describeVerification } from '../export/verification.js';
import { suppressionFlags } from './cancel-flags.js';
import { channelFlags, textFlag } from './flags.js';
import { type GlobalFlags, printNote, printResult } from './output.js';

function summary(out: string, { source, target, models, notes }: Manifest): string {
  const sections = models.map(({ file, holds, verification, hostMust }) =>
    [
      `${file}: ${holds}.`,
      `  ${describeVerification(verification)}`,
      '  The host must still:',
      ...hostMust.map((duty) => `  - ${duty}`),
    ].join('\n'),
  );
  const heading = `Exported ${source.name} as ${target} to ${out}. Its README.md shows how to run it.`;
  return [heading, ...sections, ...notes].join('\n\n');
}

export function addExportCommand(parser: Argv<GlobalFlags>): void {
  parser.command(
    'export <checkpoint>',
    'Write a checkpoint for an inference runtime, and verify it there',
    (command) =>
      command
        .positional('checkpoint', { type: 'string', demandOption: true, describe: 'File, run folder or shipped name' })
        .options({
          format: { choices: FORMATS, demandOption: true, describe: 'Runtime to export for' },
          out: { ...textFlag('Folder to write'), demandOption: true },
          force: { type: 'boolean', describe: 'Replace an earlier export in that folder' },
          profile: textFlag('For c: the chip to fit, by name or profile file'),
          ...suppressionFlags,
          mic: { ...textFlag('Verify on this mic recording'), implies: 'far' },
          far: { ...textFlag('Its far end'), implies: 'mic' },
          ...channelFlags,
        }),
    async (flags) => {
      const { exportCheckpoint } = await import('../export/export-checkpoint.js');
      const { readRecording } = await import('../export/recording.js');
      // An orderly exit removes the staging folder.
      process.once('SIGINT', () => process.exit(130));
      process.once('SIGTERM', () => process.exit(143));
      const { format, out, mic, far } = flags;
      const recording = mic && far ? await readRecording({ ...flags, mic, far }) : undefined;
      printNote(`Writing ${format}, and running it in its runtime…`);
      const manifest = await exportCheckpoint({ ...flags, recording });
      printResult(flags, { out, ...manifest }, summary(out, manifest));
    },
  );
}
