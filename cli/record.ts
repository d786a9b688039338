import type { Argv } from 'yargs';
import type { Levels } from '../data/recording/level-check.js';
import type { Recording } from '../data/recording/record.js';
import { findSoundTool, SOUND_TOOLS, type SoundToolName } from '../data/recording/sound-tools.js';
import { peak } from '../signal/levels.js';
import { ratioDb } from '../signal/ratios.js';
import { InputError } from '../support/error.js';
import { shellWord } from '../support/shell-word.js';
import { channelFlags, textFlag } from './flags.js';
import { type GlobalFlags, printNote, printResult } from './output.js';
import { type Progress, startProgress } from './progress.js';

function listDevices(flags: GlobalFlags & { tool?: SoundToolName }): void {
  const { name, list } = findSoundTool(flags.tool);
  const devices = list?.();
  const lines = devices && [
    'Loudspeakers, for --speaker:',
    ...devices.speakers.map((speaker) => `  ${speaker}`),
    'Mics, for --mic:',
    ...devices.mics.map((mic) => `  ${mic}`),
  ];
  const text =
    lines?.join('\n') ?? `${name} lists no devices. Give --speaker and --mic the names in the system's sound settings.`;
  printResult(flags, { tool: name, ...devices }, text);
}

function printLevels({ peakDb, echoToNoiseDb, warnings }: Levels): void {
  printNote(`The echo peaks at ${peakDb.toFixed(0)} dBFS, and is ${echoToNoiseDb.toFixed(0)} dB above the noise.`);
  for (const warning of warnings) printNote(warning);
}

function describe({ out, seconds, test, interrupted, echoFound }: Recording, next: string): string {
  if (seconds === 0) return 'Stopped before anything was recorded.';
  const length = seconds < 120 ? `${seconds.toFixed(0)} s` : `${(seconds / 60).toFixed(1)} min`;
  const lines = [
    `${interrupted ? 'Stopped, and kept' : 'Saved'} ${length} in ${out}.`,
    test && `Its end is in ${test}, for "nlaec evaluate"; training leaves that alone.`,
    !echoFound && 'No echo was found in it.',
    `Next: ${next}`,
  ];
  return lines.filter(Boolean).join('\n');
}

export function addRecordCommand(parser: Argv<GlobalFlags>): void {
  parser.command(
    'record',
    'Play a file on a loudspeaker, and record its echo',
    (command) =>
      command
        .options({
          play: textFlag('File to play, as from "nlaec stimulus"'),
          out: textFlag('Folder to write'),
          speaker: textFlag("Device to play on (default: the system's)"),
          mic: textFlag("Device to record from (default: the system's)"),
          'mic-channel': channelFlags['mic-channel'],
          list: { type: 'boolean', describe: 'Name the devices, and record nothing' },
          tool: { choices: Object.keys(SOUND_TOOLS) as SoundToolName[], describe: 'Default: the first that works' },
          check: { type: 'boolean', default: true, describe: 'Check the levels first; --no-check does not' },
          from: {
            ...textFlag('Take this recording, made on the device itself'),
            conflicts: ['speaker', 'mic', 'tool'],
          },
          force: { type: 'boolean', default: false, describe: 'Replace an earlier recording' },
        })
        .example('$0 record --play stimulus.wav --out recording', ''),
    async (flags) => {
      if (flags.list) return listDevices(flags);
      const { play, out } = flags;
      if (!play || !out)
        throw new InputError(
          'Give --play, the file to play, and --out, a folder. "nlaec stimulus" writes such a file.',
        );
      const { record } = await import('../data/recording/record.js');
      const stop = new AbortController();
      const onSignal = (name: string): void => stop.abort(name);
      if (!flags.from) for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(name, onSignal);
      let progress: Progress | undefined;
      const onProgress = (fraction: number, heard: Float32Array): void => {
        progress ??= startProgress('Recording');
        progress.update(fraction, `| mic ${ratioDb(peak(heard) ** 2, 1).toFixed(0)} dBFS`);
      };
      if (!flags.from) printNote('Keep the room quiet. Ctrl-C stops, and keeps what was captured.');
      const options = { ...flags, play, out, signal: stop.signal, onLevels: printLevels, onProgress };
      const recording = await record(options).finally(() => progress?.stop());
      const next = `nlaec diagnose ${shellWord(out)} --report diagnosis.html`;
      printResult(flags, { ...recording, next }, describe(recording, next));
    },
  );
}
