import type { Argv } from 'yargs';
import type { DataCheck } from '../data/checks/check.js';
import type { Clip } from '../data/clip.js';
import type { BackendName } from '../model/backend-name.js';
import type { Cluster } from '../train/cluster.js';
import type { TrainInternals, TrainOptions, TrainResult } from '../train/train.js';
import { formatCoverage, formatProblems } from './check.js';
import { channelFlags, numberFlag, repeatableFlag, textFlag } from './flags.js';
import { type GlobalFlags, printNote, printResult } from './output.js';
import { type Progress, startProgress } from './progress.js';
import { describeResult, gainsNothing } from './train-result.js';

/** Trains with a progress bar. The first Ctrl-C or SIGTERM saves the run and returns; a second ends it at once. */
export async function trainWithProgress(options: TrainOptions, internals: TrainInternals = {}): Promise<TrainResult> {
  const { trainWith } = await import('../train/train.js');
  const speaks = !internals.cluster?.rank;
  const interrupt = new AbortController();
  const onSignal = (): void => {
    if (interrupt.signal.aborted) process.exit(1);
    if (speaks) printNote('\nSaving the run. Ctrl-C again ends it at once, with the checkpoints as last saved.');
    interrupt.abort();
  };
  process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
  let bar: Progress | undefined;
  const reports: Partial<TrainOptions> = {
    onNote(note) {
      bar?.stop();
      bar = undefined;
      printNote(note);
    },
    onProgress({ fraction, step, validationGainDb }) {
      bar ??= startProgress('train');
      const gain = validationGainDb === undefined ? '' : ` | validation gain ${validationGainDb.toFixed(2)} dB`;
      bar.update(fraction, `| step ${step}${gain}`);
    },
  };
  const onCheck = (check: DataCheck): void => {
    internals.onCheck?.(check);
    if (speaks) [...formatProblems(check.problems, 2), ...formatCoverage(check)].forEach(printNote);
  };
  const onScenes = (done: number, total: number): void => {
    if (!speaks) return;
    bar ??= startProgress('scenes');
    bar.update(done / total, `| ${done} of ${total}`);
  };
  try {
    return await trainWith(
      { ...options, ...(speaks ? reports : {}), signal: interrupt.signal },
      { ...internals, onCheck, onScenes },
    );
  } finally {
    bar?.stop();
    process.off('SIGINT', onSignal).off('SIGTERM', onSignal);
  }
}

/** What is kept back from --minutes for the closing advice: this much, or that share of a short run. */
const ADVICE = { seconds: 5, share: 0.03 };

async function trainAndAdvise(options: TrainOptions, cluster: Cluster): Promise<TrainResult & { advice?: string }> {
  const { minutes = 0 } = options;
  const maxSeconds = minutes > 0 ? Math.min(ADVICE.seconds, ADVICE.share * 60 * minutes) : ADVICE.seconds;
  // --minutes counts from when the user pressed Enter.
  const left = minutes > 0 ? Math.max(1e-3, minutes - (process.uptime() + maxSeconds) / 60) : options.minutes;
  let clips: Clip[] = [];
  const onCheck = (check: DataCheck): void => {
    clips = check.clips.filter(({ split }) => split !== 'test');
  };
  const result = await trainWithProgress({ ...options, minutes: left }, { cluster, onCheck });
  if (!gainsNothing(result)) return result;
  const { advise } = await import('../evaluate/diagnosis/advice.js');
  return { ...result, advice: await advise(clips, { maxSeconds }) };
}

export function addTrainCommand(parser: Argv<GlobalFlags>): void {
  parser.command(
    'train <data..>',
    'Train a canceller or a suppressor on recordings',
    (command) =>
      command
        .positional('data', { type: 'string', array: true, demandOption: true, describe: 'Folders or CSV files' })
        .options({
          out: { ...textFlag("The run's folder"), demandOption: true },
          minutes: numberFlag('Bound on the whole run (default: 10, unless epochs are set)'),
          epochs: numberFlag('Passes over the data'),
          preset: textFlag('default, small, tiny, paper, suppressor, suppressor-small, malek or halimeh'),
          config: textFlag("JSON or YAML file of settings over the preset's"),
          from: textFlag('Checkpoint to fine-tune'),
          resume: { type: 'boolean', describe: 'Continue the run in --out' },
          force: { type: 'boolean', describe: 'Replace the run in --out' },
          speech: repeatableFlag("Folder of near-end talkers (default: other clips' far ends)"),
          noise: repeatableFlag('Folder of noise (default: synthetic)'),
          'skip-bad': { type: 'boolean', describe: 'Leave out unreadable files instead of stopping' },
          seed: numberFlag('Seeds the weights, the split and the mixing'),
          threads: numberFlag('Threads (default: all cores)'),
          backend: textFlag('auto (default), native, wasm, webgpu, tensorflow or plain'),
          ...channelFlags,
        }),
    async (flags) => {
      const { withCluster } = await import('../train/mpi/launch.js');
      await withCluster(async (cluster, cores) => {
        const options = { ...flags, threads: flags.threads ?? cores, backend: flags.backend as BackendName };
        const result = await trainAndAdvise(options, cluster);
        if (cluster.rank === 0) printResult(flags, result, describeResult(result, flags.data));
      });
    },
  );
}
