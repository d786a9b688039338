import type { Argv } from 'yargs';
import { counted } from '../support/counted.js';
import { shellWord } from '../support/shell-word.js';
import { numberFlag, textFlag } from './flags.js';
import { type GlobalFlags, printNote, printResult } from './output.js';
import { type Progress, startProgress } from './progress.js';

export function addStimulusCommand(parser: Argv<GlobalFlags>): void {
  parser.command(
    'stimulus',
    'Write the signal to play on a device',
    (command) =>
      command.options({
        out: { ...textFlag('WAV file to write'), demandOption: true },
        minutes: { ...numberFlag('Its length: 3 are enough to diagnose, 15 to train'), default: 15 },
        speech: { ...textFlag('Folders of speech (default: synthetic voices)'), array: true },
        seed: { ...numberFlag('Another seed gives other voices'), default: 0 },
        force: { type: 'boolean', default: false, describe: 'Replace an earlier stimulus' },
      }),
    async (flags) => {
      const { writeStimulus } = await import('../data/stimulus/write-stimulus.js');
      let progress: Progress | undefined;
      const onProgress = (fraction: number): void => {
        progress ??= startProgress('Writing');
        progress.update(fraction);
      };
      const stimulus = await writeStimulus(flags.out, { ...flags, onProgress }).finally(() => progress?.stop());
      for (const warning of stimulus.warnings) printNote(`Passed over: ${warning}`);
      const next = `nlaec record --play ${shellWord(flags.out)} --out recording`;
      const voices = counted(stimulus.voices, flags.speech ? 'speech file' : 'synthetic voice');
      const lines = [
        `Wrote ${flags.out}: ${flags.minutes} min of ${voices} at stepped levels, with silence, sweeps and timing marks.`,
        "Set the loudspeaker's volume as it will be in use, and turn off the device's own voice processing.",
        `Next: ${next}`,
        'Or play and record it on the device itself, starting at any time, and add --from with that file.',
      ];
      printResult(flags, { ...stimulus, next }, lines.join('\n'));
    },
  );
}
