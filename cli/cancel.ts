import type { Argv } from 'yargs';
import type { CancellerStatus } from '../canceller/canceller.js';
import type { EchoCanceller } from '../canceller/echo-canceller.js';
import { SAMPLE_RATE } from '../signal/constants.js';
import { counted } from '../support/counted.js';
import { InputError } from '../support/error.js';
import type { Job } from './cancel-files.js';
import { channelFlags, textFlag } from './flags.js';
import { formatTable, type GlobalFlags, printNote, printResult } from './output.js';
import { startProgress } from './progress.js';

interface CancelFlags extends GlobalFlags {
  data?: string;
  mic?: string;
  far?: string;
  out: string;
  checkpoint?: string;
  linear?: boolean;
  method?: string;
  force: boolean;
  micChannel?: number;
  farChannel?: number;
}

type Method = EchoCanceller & { status?: CancellerStatus };
type Result = Pick<Job, 'mic' | 'far' | 'out'> & { sampleRate: number; seconds: number } & Partial<CancellerStatus>;

async function findJobs({ data, mic, far, out, micChannel, farChannel }: CancelFlags): Promise<Job[]> {
  if (data !== undefined && mic === undefined && far === undefined) {
    return (await import('./cancel-files.js')).folderJobs(data, out, { micChannel, farChannel });
  }
  if (data !== undefined || mic === undefined)
    throw new InputError('Give either a folder of recordings, or --mic and --far.');
  if ((far ?? mic) === mic && (micChannel === undefined || farChannel === undefined)) {
    throw new InputError(
      `Give the far end's file with --far, or if ${mic} holds both signals, --mic-channel and --far-channel.`,
    );
  }
  return [{ mic, far: far ?? mic, out, micChannel, farChannel }];
}

async function createMethod({ method, checkpoint, linear }: CancelFlags, sampleRate: number): Promise<Method> {
  if (method === undefined)
    return (await import('../canceller/canceller.js')).Canceller.create({ checkpoint, linear, sampleRate });
  if (sampleRate === SAMPLE_RATE) return (await import('../baselines/index.js')).createBaseline(method);
  throw new InputError(`--method ${method} runs at ${SAMPLE_RATE} Hz, not ${sampleRate} Hz. Resample the mic first.`);
}

function describe(results: Result[]): string {
  const found = (result: Result): string[] => {
    const { delayMs, driftPpm = 0, erleDb = 0, neuralWeight = 0 } = result;
    if (delayMs === undefined) return [];
    if (delayMs === null) return ['no echo'];
    return [delayMs.toFixed(0), driftPpm.toFixed(0), erleDb.toFixed(1), neuralWeight.toFixed(2)];
  };
  const header = results[0]?.delayMs === undefined ? [] : ['delay ms', 'drift ppm', 'final ERLE dB', 'neural weight'];
  return formatTable([
    ['wrote', 'seconds', ...header],
    ...results.map((r) => [r.out, r.seconds.toFixed(1), ...found(r)]),
  ]);
}

async function cancel(flags: CancelFlags): Promise<void> {
  const { cancelFile, checkOutputs } = await import('./cancel-files.js');
  const jobs = await findJobs(flags);
  checkOutputs(jobs, flags.force);
  let current = { sampleRate: SAMPLE_RATE, method: await createMethod(flags, SAMPLE_RATE) };
  const methodFor = async (sampleRate: number): Promise<Method> => {
    if (sampleRate === current.sampleRate) current.method.reset();
    else current = { sampleRate, method: await createMethod(flags, sampleRate) };
    return current.method;
  };
  const files: Result[] = [];
  const failed: { mic: string; reason: string }[] = [];
  const progress = startProgress('Cancelling');
  // A signal fails the file in hand, which removes its partial output.
  let stopped = false;
  const stop = (): void => {
    stopped = true;
  };
  process.once('SIGINT', stop).once('SIGTERM', stop);
  const report = (fraction: number): void => {
    if (stopped)
      throw Object.assign(new Error(`Stopped, keeping ${counted(files.length, 'finished file')}.`), { code: 'EINTR' });
    progress.update(fraction);
  };
  try {
    for (const [index, job] of jobs.entries()) {
      try {
        const { canceller, ...audio } = await cancelFile(job, methodFor, (done) =>
          report((index + done) / jobs.length),
        );
        files.push({ mic: job.mic, far: job.far, out: job.out, ...audio, ...canceller.status });
      } catch (error) {
        const { code, message } = error as NodeJS.ErrnoException;
        if (code !== 'NLAEC_BAD_INPUT' || jobs.length === 1) throw error;
        failed.push({ mic: job.mic, reason: message });
      }
    }
  } finally {
    progress.stop();
    current.method.dispose?.();
  }
  for (const { mic, far } of files)
    if (far === undefined) printNote(`${mic} has no far-end file, so nothing was cancelled.`);
  for (const { mic, reason } of failed) printNote(`Skipped ${mic}: ${reason}`);
  printResult(flags, { files, failed }, describe(files));
  if (failed.length > 0) throw new InputError(`${failed.length} of ${jobs.length} recordings were skipped.`);
}

export function addCancelCommand(parser: Argv<GlobalFlags>): void {
  parser.command(
    'cancel [data]',
    'Remove the echo from a recording, or from a folder of them',
    (command) =>
      command
        .positional('data', { type: 'string', describe: 'Folder or CSV file of recordings: X_mic.* and X_lpb.*' })
        .options({
          mic: textFlag('The microphone recording'),
          far: textFlag('What the loudspeaker was given'),
          out: { ...textFlag('WAV file to write, or for a folder the folder for X_enh.wav'), demandOption: true },
          checkpoint: { ...textFlag('Checkpoint file, run folder or shipped name'), defaultDescription: 'default' },
          linear: { type: 'boolean', describe: 'Bypass the network' },
          method: { ...textFlag('Use a baseline instead, such as nlms or speex'), conflicts: ['checkpoint', 'linear'] },
          force: { type: 'boolean', default: false, describe: 'Replace earlier output' },
          ...channelFlags,
        })
        .example('$0 cancel --mic mic.wav --far far.wav --out clean.wav', '')
        .example('$0 cancel recordings --out cleaned --checkpoint run', ''),
    (flags) => cancel(flags),
  );
}
