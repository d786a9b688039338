import type { ArgumentsCamelCase, Argv, InferredOptionTypes } from 'yargs';
import type { ChannelResult, FileResult } from '../canceller/files/cancel-file.js';
import type { CancelOptions } from '../canceller/files/cancel-files.js';
import { SAMPLE_RATE } from '../signal/constants.js';
import { InputError } from '../support/error.js';
import { cancelFlags } from './cancel-flags.js';
import { formatTable, type GlobalFlags, printNote, printResult } from './output.js';
import { type Progress, startProgress } from './progress.js';

type CancelFlags = ArgumentsCamelCase<GlobalFlags & InferredOptionTypes<typeof cancelFlags> & { data?: string }>;

function methodOf({
  method,
  checkpoint,
  linear,
  suppress,
  denoise,
  suppressor,
  tailMs,
}: CancelFlags): CancelOptions['create'] {
  return async (options) => {
    const settings = { checkpoint, linear, suppress, denoise, suppressor, tailMs, ...options };
    if (method === undefined) return (await import('../canceller/canceller.js')).Canceller.create(settings);
    const { sampleRate } = options;
    if (sampleRate === SAMPLE_RATE) return (await import('../baselines/index.js')).createBaseline(method);
    throw new InputError(`--method ${method} runs at ${SAMPLE_RATE} Hz, not ${sampleRate} Hz. Resample the mic first.`);
  };
}

function describe(results: FileResult[]): string {
  const found = ({ delayMs, driftPpm = 0, neuralWeight = 0 }: ChannelResult, advice?: string): string[] => {
    if (delayMs === undefined) return [];
    if (delayMs === null) return [advice ? 'see above' : 'no echo'];
    return [delayMs.toFixed(0), driftPpm.toFixed(0), neuralWeight.toFixed(2)];
  };
  const ifMoved = (cell: string): string[] => (results.some(({ offsetMs }) => offsetMs !== 0) ? [cell] : []);
  const header = results[0]?.delayMs === undefined ? [] : ['delay ms', 'drift ppm', 'neural weight'];
  const rows = results.flatMap((result) =>
    (result.channels ?? [result]).map((status, index, { length }) => [
      `${result.out === '-' ? 'stdout' : result.out}${length > 1 ? `, channel ${index + 1}` : ''}`,
      result.seconds.toFixed(1),
      status.secondHalfErleDb.toFixed(1),
      ...ifMoved(`${result.offsetMs}`),
      ...found(status, result.advice),
    ]),
  );
  return formatTable([['wrote', 'seconds', 'ERLE dB', ...ifMoved('offset ms'), ...header], ...rows]);
}

async function cancel(flags: CancelFlags): Promise<void> {
  if (!flags.raw && (flags.rate ?? flags.channels) !== undefined)
    throw new InputError('--rate and --channels describe raw audio. Add --raw s16le or f32le, or leave them out.');
  const { cancelFiles } = await import('../canceller/files/cancel-files.js');
  const stopping = new AbortController();
  const stop = (): void => stopping.abort();
  process.once('SIGINT', stop).once('SIGTERM', stop);
  let progress: Progress | undefined;
  const notes: string[] = [];
  const { files, failed } = await cancelFiles({
    ...flags,
    raw: flags.raw && { encoding: flags.raw, sampleRate: flags.rate, channels: flags.channels },
    create: methodOf(flags),
    signal: stopping.signal,
    onProgress(fraction) {
      progress ??= startProgress('Cancelling');
      progress.update(fraction);
    },
    onNote: (note) => notes.push(note),
  }).finally(() => progress?.stop());
  notes.forEach(printNote);
  for (const { mic, reason } of failed) printNote(`Skipped ${mic}: ${reason}`);
  // With the audio on stdout, the result goes to stderr.
  if (flags.out === '-') printNote(flags.json ? JSON.stringify({ files, failed }) : describe(files));
  else printResult(flags, { files, failed }, describe(files));
  if (failed.length > 0)
    throw new InputError(`${failed.length} of ${files.length + failed.length} recordings were skipped.`);
}

export function addCancelCommand(parser: Argv<GlobalFlags>): void {
  parser.command(
    'cancel [data]',
    'Remove the echo from a recording, a folder of them, or a live stream',
    (command) =>
      command
        .positional('data', { type: 'string', describe: 'Folder or CSV file of recordings: X_mic.* and X_lpb.*' })
        .options(cancelFlags)
        .example('$0 cancel --mic mic.wav --far far.wav --out clean.wav', '')
        .example('$0 cancel recordings --out cleaned --checkpoint run', '')
        .example('$0 cancel --mic guest.m4a --far host.mp3 --offset-ms auto --two-pass --out clean.wav', ''),
    (flags) => cancel(flags),
  );
}
