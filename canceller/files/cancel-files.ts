import { STANDARD_STREAM } from '../../data/audio/open-source.js';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { counted } from '../../support/counted.js';
import { InputError } from '../../support/error.js';
import { MAX_OFFSET_MS } from '../offset/find-match.js';
import { cancelFile, type FileOptions, type FileResult, type Method } from './cancel-file.js';
import type { Inputs } from './inputs.js';
import { checkOutputs, findJobs, hasPipe, type Job, type JobOptions } from './jobs.js';
import { checkWritable, readStates, writeStates } from './state-file.js';

export interface CancelOptions extends JobOptions, Omit<FileOptions, 'cancellersFor'> {
  /** A file to start from, and to save in after each recording. */
  state?: string;
  create(options: { sampleRate: number; stereo?: boolean; state?: object }): Promise<Method>;
  onNote(note: string): void;
}

export interface Cancelled {
  files: FileResult[];
  /** The recordings of a folder that could not be used. */
  failed: { mic: string; reason: string }[];
}

function checkTiming(jobs: Job[], { offsetMs = 0, twoPass }: CancelOptions): void {
  if (offsetMs !== 'auto' && !(Math.abs(offsetMs) <= MAX_OFFSET_MS))
    throw new InputError(`--offset-ms is ${offsetMs}. Give -${MAX_OFFSET_MS} to ${MAX_OFFSET_MS}, or auto.`);
  const flag = twoPass ? '--two-pass' : offsetMs === 'auto' ? '--offset-ms auto' : undefined;
  if (flag && jobs.some(hasPipe)) {
    const remedy = twoPass ? 'leave the flag out' : 'give the offset as a number';
    throw new InputError(
      `${flag} reads the audio twice, which a pipe does not allow. Save it to a file, or ${remedy}.`,
    );
  }
}

/** Cleans a recording, a live stream, or every recording of a folder, where one that cannot be used is skipped. */
export async function cancelFiles(options: CancelOptions): Promise<Cancelled> {
  const { state: stateFile, signal, create, onNote } = options;
  const jobs = await findJobs(options);
  checkOutputs(jobs, options);
  checkTiming(jobs, options);
  const tryOptions = async (state?: object): Promise<void> =>
    (await create({ sampleRate: SAMPLE_RATE, state })).dispose?.();
  await tryOptions();
  let states = stateFile === undefined ? [] : await readStates(stateFile, tryOptions);
  if (stateFile !== undefined) await checkWritable(stateFile);

  const { files, failed }: Cancelled = { files: [], failed: [] };
  for (const [index, job] of jobs.entries()) {
    const cancellers: Method[] = [];
    const cancellersFor = async ({ sampleRate, mics, fars }: Inputs): Promise<Method[]> => {
      if (options.stereo && fars.length === 1) onNote(`${job.far} has one channel, so --stereo does nothing.`);
      const stereo = fars.length === 2;
      for (const channel of mics.keys()) cancellers.push(await create({ sampleRate, stereo, state: states[channel] }));
      return cancellers;
    };
    const onProgress = (fraction: number): void => options.onProgress((index + fraction) / jobs.length);
    try {
      signal?.throwIfAborted();
      const result = await cancelFile(job, { ...options, cancellersFor, onProgress });
      files.push(result);
      if (job.far === undefined) onNote(`${job.mic} has no far-end file, so nothing was cancelled.`);
      if (result.advice) onNote(`${job.mic === STANDARD_STREAM ? 'stdin' : job.mic}: ${result.advice}`);
      if (stateFile === undefined) continue;
      states = cancellers.flatMap((canceller) => canceller.saveState?.() ?? []);
      await writeStates(stateFile, states);
    } catch (error) {
      const stopped = `Stopped, keeping ${counted(files.length, 'finished file')}.`;
      if (signal?.aborted) throw Object.assign(new Error(stopped), { code: 'EINTR' });
      if (!(error instanceof InputError) || jobs.length === 1) throw error;
      failed.push({ mic: job.mic, reason: error.message });
    } finally {
      for (const canceller of cancellers) canceller.dispose?.();
    }
  }
  return { files, failed };
}
