import type { Argv } from 'yargs';
import { DEVICE_NAMES, simulationSchema } from '../data/simulation/options.js';
import { InputError } from '../support/error.js';
import { numberFlag, textFlag } from './flags.js';
import { type GlobalFlags, printNote, printResult } from './output.js';
import { startProgress } from './progress.js';

const defaults = simulationSchema.parse({});

/** A flag that takes one number or two, as in `--ser-db -5 5`. */
function rangeFlag(describe: string, [low, high]: readonly [number, number]) {
  const coerce = (values: string[]): [number, number] => {
    const numbers = values.flatMap((value) => value.split(/:|\.\./)).map((value) => Number(value || Number.NaN));
    if (numbers.length === 0 || numbers.length > 2 || numbers.some(Number.isNaN)) {
      throw new InputError(`"${values.join(' ')}" is not a range. Give one number, or the lowest and the highest.`);
    }
    return [numbers[0], numbers[1] ?? numbers[0]];
  };
  const defaultDescription = low === high ? `${low}` : `${low} ${high}`;
  return { type: 'string', array: true, requiresArg: true, describe, defaultDescription, coerce } as const;
}

const pathsFlag = (describe: string) => ({ ...textFlag(describe), array: true }) as const;
const numberOr = (describe: string, value: number) => ({ ...numberFlag(describe), default: value }) as const;

export function addSimulateCommand(parser: Argv<GlobalFlags>): void {
  parser.command(
    'simulate',
    'Write a simulated data set in the challenge layout',
    (command) =>
      command
        .options({
          out: { ...textFlag('Folder to write'), demandOption: true },
          clips: numberOr('Number of clips', 60),
          seconds: numberOr('Length of each clip', defaults.seconds),
          seed: numberOr('Another seed gives other speech and rooms', defaults.seed),
          device: {
            choices: DEVICE_NAMES,
            default: defaults.device,
            describe: '"varied" and "staged" draw one for each clip',
          },
          'distortion-db': rangeFlag('Distortion below the echo, for "varied" and "staged"', defaults.distortionDb),
          room: { choices: ['hands-free', 'lively'] as const, default: defaults.room, describe: 'Image-method rooms' },
          rooms: pathsFlag('Measured responses instead; speaker_* files are loudspeakers'),
          speech: pathsFlag('Folders of speech (default: synthetic voices)'),
          noise: pathsFlag('Folders of noise (default: steady synthetic noise)'),
          'double-talk': numberOr('Share of clips with a near-end talker', defaults.doubleTalk),
          'path-change': numberOr('Share of clips whose echo path changes', defaults.pathChange),
          'test-share': numberOr('Share of clips labelled "test"', 0),
          'ser-db': rangeFlag('Talker over echo', defaults.serDb),
          'enr-db': rangeFlag('Echo over noise', defaults.enrDb),
          'delay-ms': rangeFlag('Delay before the echo path', defaults.delayMs),
          'drift-ppm': rangeFlag('Clock drift', defaults.driftPpm),
          'far-level-db': rangeFlag('RMS of the far end, in dBFS', defaults.farLevelDb),
          'echo-level-db': rangeFlag('RMS of the echo, in dBFS', defaults.echoLevelDb),
          'mic-overload': numberOr('Share of clips whose mic overloads', defaults.micOverload),
          'rail-db': rangeFlag('Level at which that mic limits, in dBFS', defaults.railDb),
          'overload-db': rangeFlag('Highest peak over the rail', defaults.overloadDb),
          'overload-kind': {
            choices: simulationSchema.shape.overloadKind.unwrap().options,
            default: defaults.overloadKind,
            describe: 'How the mic limits',
          },
          force: { type: 'boolean', default: false, describe: 'Replace an earlier simulated set' },
        })
        .epilogue('The -db, -ms and -ppm flags take one value, or the lowest and highest to draw from for each clip.')
        .example('$0 simulate --out sim --device varied --delay-ms 0 500', ''),
    async (flags) => {
      const { writeSimulatedSet } = await import('../data/simulation/write-set.js');
      const { out, clips, testShare, force } = flags;
      const given = Object.keys(defaults).map((name) => [name, flags[name]]);
      const progress = startProgress('Simulating');
      const set = await writeSimulatedSet(out, {
        ...Object.fromEntries(given),
        clips,
        testShare,
        force,
        onProgress: progress.update,
      }).finally(progress.stop);
      for (const warning of set.warnings) printNote(`Passed over: ${warning}`);
      const lines = [
        `Wrote ${set.clips} clips (${(set.seconds / 60).toFixed(1)} min) to ${out}: ${set.doubleTalkClips} with double talk, ${set.pathChangeClips} with a path change, ${set.testClips} for testing.`,
      ];
      if (flags.device !== 'none')
        lines.push(`Distortion lies ${set.meanDistortionDb.toFixed(1)} dB below the echo on average.`);
      printResult(flags, set, lines.join('\n'));
    },
  );
}
