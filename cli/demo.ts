import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Argv } from 'yargs';
import { SAMPLE_RATE } from '../signal/constants.js';
import { InputError } from '../support/error.js';
import { pesqFlag } from './evaluate.js';
import { numberFlag, textFlag } from './flags.js';
import { type GlobalFlags, printNote, printResult } from './output.js';
import { trainWithProgress } from './train.js';

const TRAIN_SET = { device: 'clipping', clips: 24, seconds: 6, seed: 1 } as const;
/** Another seed draws other voices and other rooms. */
const TEST_SET = { device: 'clipping', clips: 3, seconds: 8, seed: 2, doubleTalk: 0 } as const;
/** Short segments and windows take more steps in the little time there is. */
const CONFIG = { segmentSeconds: 6, warmupSeconds: 3, windowMs: 64 };

const AUDIO = { before: 'before.wav', linear: 'linear.wav', after: 'after.wav', suppressed: 'after-suppressor.wav' };

/** A demo is known by the first thing that it writes, so that even an interrupted one can be replaced. */
function holdsDemo(out: string): boolean {
  try {
    const settings = JSON.parse(readFileSync(join(out, 'train', 'simulation.json'), 'utf8'));
    return Object.entries(TRAIN_SET).every(([key, value]) => settings[key] === value);
  } catch {
    return false;
  }
}

/** An interrupted simulation leaves a folder with nothing visible in it. */
const holdsAnything = (path: string): boolean =>
  existsSync(path) && (!statSync(path).isDirectory() || readdirSync(path).some((name) => !name.startsWith('.')));

function checkFolder(out: string, force: boolean): void {
  if (!existsSync(out)) return;
  if (!statSync(out).isDirectory()) throw new InputError(`${out} is a file. Give --out a folder.`);
  if (!force && readdirSync(out).length > 0) {
    throw new InputError(`${out} is not empty. Add --force to replace an earlier demo, or choose another --out.`);
  }
  const clash = ['train', 'test', 'run', ...Object.values(AUDIO)].find((name) => holdsAnything(join(out, name)));
  if (clash && !holdsDemo(out)) {
    throw new InputError(
      `${join(out, clash)} is not from an earlier demo, and is never replaced. Choose another --out.`,
    );
  }
}

/** Writes one clip of double talk as the mic heard it, and after each stage of the canceller. */
async function writeListeningFiles(out: string): Promise<Record<string, string>> {
  const { writeWav } = await import('../data/audio.js');
  const { Simulator } = await import('../data/simulation/simulator.js');
  const { Canceller } = await import('../canceller/canceller.js');
  const { cancelRecording } = await import('../canceller/echo-canceller.js');
  const { mic, farEnd } = await new Simulator({ device: 'clipping', seed: 3, doubleTalk: 1, serDb: -3 }).clip(0);
  const checkpoint = join(out, 'run');
  const signals = {
    before: mic,
    linear: cancelRecording(await Canceller.create({ linear: true }), mic, farEnd),
    after: cancelRecording(await Canceller.create({ checkpoint }), mic, farEnd),
    suppressed: cancelRecording(await Canceller.create({ checkpoint, suppress: true }), mic, farEnd),
  };
  const files: Record<string, string> = {};
  for (const [name, samples] of Object.entries(signals)) {
    files[name] = join(out, AUDIO[name as keyof typeof AUDIO]);
    await writeWav(files[name], samples, SAMPLE_RATE, 'pcm16');
  }
  return files;
}

export function addDemoCommand(parser: Argv<GlobalFlags>): void {
  parser.command(
    'demo',
    'Simulate a distorting device, train on it and show what each stage gains',
    (command) =>
      command.options({
        out: { ...textFlag('Folder to write'), default: 'nlaec-demo' },
        minutes: { ...numberFlag('Time to train for'), default: 1 },
        force: { type: 'boolean', default: false, describe: 'Replace an earlier demo' },
        pesq: pesqFlag,
      }),
    async (flags) => {
      const { out, minutes, force, pesq } = flags;
      checkFolder(out, force);
      const { writeSimulatedSet } = await import('../data/simulation/write-set.js');
      const { evaluate } = await import('../evaluate/evaluate.js');
      const { describeEvaluation } = await import('./evaluate-text.js');
      const [trainSet, testSet, run] = ['train', 'test', 'run'].map((name) => join(out, name));
      printNote('Simulating a device whose amplifier clips, in many rooms.');
      await writeSimulatedSet(trainSet, { ...TRAIN_SET, force });
      await writeSimulatedSet(testSet, { ...TEST_SET, force });
      const training = await trainWithProgress({ data: [trainSet], out: run, minutes, config: CONFIG, force });
      if (training.endedBy === 'signal') return;
      printNote('Scoring it on voices and rooms that it has not heard.');
      const evaluation = await evaluate({ data: [testSet], checkpoints: [run], suppress: true, pesq });
      const audio = await writeListeningFiles(out);
      const listen = [
        'Listen to the same double talk at each stage:',
        `${audio.before} is the mic,`,
        `${audio.linear} is after the linear filter,`,
        `${audio.after} adds the network,`,
        `${audio.suppressed} adds the suppressor.`,
      ].join('\n  ');
      printResult(flags, { training, evaluation, audio }, `${describeEvaluation(evaluation)}\n\n${listen}`);
    },
  );
}
