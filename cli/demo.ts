import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Argv } from 'yargs';
import { SAMPLE_RATE } from '../signal/constants.js';
import { InputError } from '../support/error.js';
import { describeEvaluation } from './evaluate.js';
import { numberFlag, textFlag } from './flags.js';
import { type GlobalFlags, printNote, printResult } from './output.js';
import { trainWithProgress } from './train.js';

const TRAIN_SET = { device: 'clipping', clips: 24, seconds: 6, seed: 1 } as const;
/** Another seed draws other voices and other rooms. */
const TEST_SET = { device: 'clipping', clips: 3, seconds: 8, seed: 2, doubleTalk: 0 } as const;
/** Short segments and windows take more steps in the little time there is. */
const CONFIG = { segmentSeconds: 6, warmupSeconds: 3, windowMs: 64 };

/** Writes one test clip as the mic heard it, after the linear filter and after the trained canceller. */
async function writeListeningFiles(out: string): Promise<Record<string, string>> {
  const { writeWav } = await import('../data/audio.js');
  const { Simulator } = await import('../data/simulation/simulator.js');
  const { Canceller } = await import('../canceller/canceller.js');
  const { cancelRecording } = await import('../canceller/echo-canceller.js');
  const { mic, farEnd } = await new Simulator({ device: 'clipping', seed: 3, doubleTalk: 1, serDb: -3 }).clip(0);
  const signals = {
    before: mic,
    linear: cancelRecording(await Canceller.create({ linear: true }), mic, farEnd),
    after: cancelRecording(await Canceller.create({ checkpoint: join(out, 'run') }), mic, farEnd),
  };
  const files: Record<string, string> = {};
  for (const [name, samples] of Object.entries(signals)) {
    files[name] = join(out, `${name}.wav`);
    await writeWav(files[name], samples, SAMPLE_RATE, 'pcm16');
  }
  return files;
}

export function addDemoCommand(parser: Argv<GlobalFlags>): void {
  parser.command(
    'demo',
    'Simulate a distorting device, train on it and show the gain',
    (command) =>
      command.options({
        out: { ...textFlag('Folder to write'), default: 'nlaec-demo' },
        minutes: { ...numberFlag('Time to train for'), default: 1 },
        force: { type: 'boolean', default: false, describe: 'Replace an earlier demo' },
      }),
    async (flags) => {
      const { out, minutes, force } = flags;
      if (existsSync(out) && !statSync(out).isDirectory())
        throw new InputError(`${out} is a file. Give --out a folder.`);
      if (!force && existsSync(out) && readdirSync(out).length > 0) {
        throw new InputError(`${out} is not empty. Add --force to replace an earlier demo, or choose another --out.`);
      }
      const { writeSimulatedSet } = await import('../data/simulation/write-set.js');
      const { evaluate } = await import('../evaluate/evaluate.js');
      const [trainSet, testSet, run] = ['train', 'test', 'run'].map((name) => join(out, name));
      printNote('Simulating a device whose amplifier clips, in many rooms.');
      await writeSimulatedSet(trainSet, { ...TRAIN_SET, force });
      await writeSimulatedSet(testSet, { ...TEST_SET, force });
      const training = await trainWithProgress({ data: [trainSet], out: run, minutes, config: CONFIG, force });
      if (training.endedBy === 'signal') return;
      printNote('Scoring it on voices and rooms that it has not heard.');
      const evaluation = await evaluate({ data: [testSet], checkpoints: [run] });
      const audio = await writeListeningFiles(out);
      const listen = `Listen to ${audio.before} (the mic), ${audio.linear} (the linear filter) and ${audio.after} (the canceller).`;
      printResult(flags, { training, evaluation, audio }, `${await describeEvaluation(evaluation)}\n\n${listen}`);
    },
  );
}
