import type { DataCheck } from '../data/checks/check.js';
import type { Clip } from '../data/clip.js';
import { closeWebGpu } from '../model/kernels/webgpu/open.js';
import { InputError } from '../support/error.js';
import { threadCount } from '../support/threads.js';
import { checkedClips } from './check-first.js';
import { type Cluster, SINGLE_PROCESS } from './cluster.js';
import { checkAgreement } from './mpi/agreement.js';
import { networkTask } from './network-task.js';
import { kindOf } from './presets.js';
import type { TrainProgress, TrainResult } from './result.js';
import { Run } from './run.js';
import { checkFolder, RunFolder } from './run-folder.js';
import { runSchedule } from './schedule.js';
import { resolveStart, type Start, type StartOptions } from './start.js';
import { givenScenes, openSuppressorData, type SuppressorData } from './suppressor/data.js';
import type { Scenes } from './suppressor/scene-set.js';
import { suppressorTask } from './suppressor/task.js';
import type { Task } from './task.js';
import type { DataOptions } from './training-data.js';

export type { TrainResult };

const DEFAULT_MINUTES = 10;
const MAX_CHECK_SECONDS = 8;
const CHECK_SHARE = 0.05;

export interface TrainOptions extends DataOptions, StartOptions {
  /** Bounds the whole call. With neither this nor `epochs`, it is 10. */
  minutes?: number;
  /** Replaces a run that is in `out`. */
  force?: boolean;
  /** All cores unless given. */
  threads?: number;
  /** Aborting saves the run and returns. */
  signal?: AbortSignal;
  onNote?(note: string): void;
  onProgress?(progress: TrainProgress): void;
}

/** What only the command line and the tests pass. */
export interface TrainInternals {
  cluster?: Cluster;
  onCheck?(check: DataCheck): void;
  onScenes?(done: number, total: number): void;
  /** The kernels run on the weights that this returns, and the gradient passes straight through it. */
  effectiveWeights?(weights: Float32Array): Float32Array;
  /** A suppressor trains on these, in place of scenes built from `data`. */
  scenes?: Scenes;
}

async function openTask(
  { config, last }: Start,
  options: TrainOptions,
  internals: TrainInternals,
  deadline: number,
): Promise<Task> {
  const {
    cluster = SINGLE_PROCESS,
    effectiveWeights = (weights: Float32Array) => weights,
    scenes,
    onScenes,
  } = internals;
  const setting = {
    options,
    cluster,
    threads: threadCount(options.threads),
    deadline,
    resumed: last !== undefined,
    effectiveWeights,
    onScenes,
  };
  const clips = (): Promise<Clip[]> =>
    checkedClips(
      options,
      Math.min(MAX_CHECK_SECONDS, (CHECK_SHARE * Math.max(0, deadline - performance.now())) / 1000),
      internals.onCheck,
    );
  if (config.model !== 'suppressor') return networkTask(config, await clips(), setting);
  const openData = async (): Promise<SuppressorData> =>
    scenes ? givenScenes(scenes) : openSuppressorData(config, await clips(), setting);
  return suppressorTask(config, openData, setting);
}

function describeRun(task: Task, run: Run, start: Start, { size }: Cluster): string {
  const { trainClips, trainHours, validationClips, heldOutBy, heldOutAtEnd } = task.summary();
  const apart = heldOutAtEnd ? 'at the end' : `by ${heldOutBy === 'group' ? 'device or speaker' : heldOutBy}`;
  return (
    `${start.last ? `Resuming at step ${run.step}` : 'Training'}: ${start.weights.length} parameters, ` +
    `${trainClips} clips (${(60 * trainHours).toFixed(1)} min), ${validationClips} held out ${apart}.\n` +
    `Using ${task.backend}${size > 1 ? `, on each of ${size} ranks` : ''}, with a batch of ${task.config.batchSize}.`
  );
}

/** Trains a network jointly with the adaptive filter, or a suppressor, and leaves its checkpoints in `options.out`. */
export async function train(options: TrainOptions): Promise<TrainResult> {
  return trainWith(options, {});
}

export async function trainWith(options: TrainOptions, internals: TrainInternals): Promise<TrainResult> {
  const began = performance.now();
  const { cluster = SINGLE_PROCESS } = internals;
  const { out, onNote, signal } = options;
  if (options.minutes !== undefined && !(options.minutes > 0 && Number.isFinite(options.minutes))) {
    throw new InputError(`--minutes is ${options.minutes}. Give a number above 0.`);
  }
  await checkFolder(options);
  const start = await resolveStart(options);
  const minutes = options.minutes ?? (start.config.epochs ? Number.POSITIVE_INFINITY : DEFAULT_MINUTES);
  const deadline = began + 60_000 * minutes;
  const task = await openTask(start, options, internals, deadline);
  const { config } = task;
  let folder: RunFolder | undefined;
  try {
    checkAgreement(cluster, { settings: config, clips: task.identity, 'starting weights': start.weights });
    if (cluster.rank === 0) folder = await RunFolder.open(options);
    const run = new Run(task, folder, start);
    await run.begin(start.last !== undefined);
    onNote?.(describeRun(task, run, start, cluster));
    const measuringMs = Math.min(10_000, 0.06 * 60_000 * minutes);
    const result = await runSchedule(run, {
      rounds: Math.ceil(((config.epochs ?? Number.POSITIVE_INFINITY) * task.epochSize) / config.batchSize),
      deadline: deadline - measuringMs,
      lastMoment: deadline,
      validationShare: task.validationSize / config.batchSize,
      baseline: options.from !== undefined,
      signal,
      onProgress: options.onProgress,
    });
    if (result.audioSeconds > 0 && run.history.at(-1)?.step !== run.step) {
      onNote?.('The time ran out before the last weights were validated. They are in last.json.');
    }
    for (const warning of task.warnings().slice(0, 10)) onNote?.(`Left out: ${warning}`);
    const measuring = folder && !signal?.aborted;
    const score = measuring ? await task.measure(out, Math.min(deadline, performance.now() + measuringMs)) : {};
    return {
      out,
      kind: kindOf(config.model),
      backend: task.backend,
      steps: run.step,
      ...result,
      data: task.summary(),
      ...score,
    };
  } finally {
    folder?.close();
    task.close();
    await closeWebGpu();
  }
}
