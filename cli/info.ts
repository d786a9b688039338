import type { Argv } from 'yargs';
import { type GlobalFlags, printResult } from './output.js';

const listed = (settings: object): string =>
  Object.entries(settings)
    .map(([key, value]) => `${key} ${JSON.stringify(value)}`)
    .join(', ');

export function addInfoCommand(parser: Argv<GlobalFlags>): void {
  parser.command(
    'info <checkpoint>',
    'Describe a checkpoint',
    (command) =>
      command.positional('checkpoint', {
        type: 'string',
        demandOption: true,
        describe: 'A run folder, a file or a shipped name',
      }),
    async (flags) => {
      const { describeCheckpoint } = await import('../model/checkpoint/describe.js');
      const info = await describeCheckpoint(flags.checkpoint);
      const { validation } = info;
      const measure = info.kind.startsWith('suppressor')
        ? 'less loss than with no suppression'
        : 'over the linear filter';
      const recipe = Object.entries(info.recipe).filter(([key]) => !(key in info.architecture));
      const rows = [
        ['File', `${info.file} (format version ${info.formatVersion}, id ${info.id})`],
        ['Network', `${info.kind}, ${info.parameters} parameters, at ${info.sampleRate} Hz`],
        ['Architecture', listed(info.architecture)],
        [
          'Training',
          `${info.steps} steps, ${(info.audioSeconds / 3600).toFixed(2)} h of audio, ${info.trainedClips} clips`,
        ],
        ['Validation', validation ? `${validation.gainDb.toFixed(2)} dB ${measure}` : 'none yet'],
        ['Recipe', listed(Object.fromEntries(recipe))],
      ];
      printResult(flags, info, rows.map(([name, value]) => `${name.padEnd(14)}${value}`).join('\n'));
    },
  );
}
