import type { DataCheck } from '../data/checks/check.js';
import { openBackend } from '../model/backend.js';
import type { Backend } from '../model/backend-interface.js';
import type { BackendName } from '../model/backend-name.js';
import { InputError } from '../support/error.js';
import { threadCount } from '../support/threads.js';
import { checkedClips } from './check-first.js';
import { type Cluster, SINGLE_PROCESS, shareOf } from './cluster.js';
import type { TrainConfig } from './config.js';
import { type HeldOutGain, heldOutGain } from './held-out.js';
import { trainableModel } from './models.js';
import { checkAgreement } from './mpi/agreement.js';
import type { ScheduleResult, TrainProgress } from './progress.js';
import { Run } from './run.js';
import { checkFolder, RunFolder } from './run-folder.js';
import { runSchedule } from './schedule.js';
import { resolveStart, type StartOptions } from './start.js';
import { type DataOptions, type DataSummary, loadExamples, TrainingData } from './training-data.js';

const DEFAULT_MINUTES = 10;
const MAX_CHECK_SECONDS = 8;
const MIN_BATCH = 16;
/** The kernels' tapes grow with the batch times the window: about 4 kB a sample at the paper's size. */
const MAX_STEP_SAMPLES = 2 ** 23;

export interface TrainOptions extends DataOptions, StartOptions {
  /** Bounds the whole call. With neither this nor `epochs`, it is 10. */
  minutes?: number;
  /** Replaces a run that is in `out`. */
  force?: boolean;
  /** `auto` unless given. */
  backend?: BackendName;
  /** All cores unless given. */
  threads?: number;
  /** Aborting saves the run and returns. */
  signal?: AbortSignal;
  onNote?(note: string): void;
  onProgress?(progress: TrainProgress): void;
}

/** What only the command line passes. */
export interface TrainInternals {
  cluster?: Cluster;
  onCheck?(check: DataCheck): void;
  /** The kernels run on the weights that this returns, and the gradient passes straight through it. */
  effectiveWeights?(weights: Float32Array): Float32Array;
}

export interface TrainResult extends ScheduleResult {
  out: string;
  backend: string;
  /** Of the whole run, resumed parts included. */
  steps: number;
  data: DataSummary;
  /** The best checkpoint against the linear filter, in the streaming canceller. Absent after an abort. */
  heldOut?: HeldOutGain;
}

function checkMinutes({ minutes }: TrainOptions): void {
  if (minutes !== undefined && !(minutes > 0 && Number.isFinite(minutes))) {
    throw new InputError(`--minutes is ${minutes}. Give a number above 0.`);
  }
}

function batchSizeFor(config: TrainConfig, backend: Backend, cluster: Cluster): number {
  const full = Float32Array.of(backend.fullBatch);
  cluster.sum(full);
  const size = config.batchSize ?? Math.max(MIN_BATCH, full[0]);
  if (size < cluster.size)
    throw new InputError(`"batchSize" is ${size}. Give each of the ${cluster.size} ranks a sequence.`);
  if (
    (size / cluster.size) * config.windowMs * 16 > MAX_STEP_SAMPLES ||
    config.windowMs > 500 * config.segmentSeconds
  ) {
    throw new InputError(
      `A step of ${size} × ${config.windowMs} ms is too large: the limits are ${MAX_STEP_SAMPLES} samples a process ` +
        'and half of "segmentSeconds" a window. Lower "batchSize" or "windowMs".',
    );
  }
  return size;
}

/** Trains a network jointly with the adaptive filter, and leaves its checkpoints in `options.out`. */
export async function train(options: TrainOptions): Promise<TrainResult> {
  return trainWith(options, {});
}

export async function trainWith(options: TrainOptions, internals: TrainInternals): Promise<TrainResult> {
  const began = performance.now();
  const { cluster = SINGLE_PROCESS, effectiveWeights = (weights: Float32Array) => weights } = internals;
  const { out, onNote, signal } = options;
  checkMinutes(options);
  const threads = threadCount(options.threads);
  await checkFolder(options);
  const start = await resolveStart(options);
  const minutes = options.minutes ?? (start.config.epochs ? Number.POSITIVE_INFINITY : DEFAULT_MINUTES);
  const deadline = began + 60_000 * minutes;
  const clips = await checkedClips(options, Math.min(MAX_CHECK_SECONDS, 0.05 * 60 * minutes), internals.onCheck);
  const data = await TrainingData.open(clips, options, start.config);
  const backend = await openBackend(options.backend ?? 'auto', threads, start.config.batchSize);
  const config = { ...start.config, batchSize: batchSizeFor(start.config, backend, cluster) };
  checkAgreement(cluster, { settings: config, clips: data.identity, 'starting weights': start.weights });
  const learner = { config, model: trainableModel(config), backend };
  const heldOutCount = Math.max(cluster.size, Math.min(32, config.batchSize, 4 * data.validation.size));
  const heldOut = await loadExamples(data.validation, shareOf(cluster, heldOutCount));

  const folder = cluster.rank === 0 ? await RunFolder.open(options) : undefined;
  try {
    const run = new Run({ learner, cluster, data, heldOut, folder, effectiveWeights }, start);
    await run.begin(start.last !== undefined);
    const { trainClips, trainHours, validationClips, heldOutBy } = data.summary;
    onNote?.(
      `${start.last ? `Resuming at step ${run.step}` : 'Training'}: ${start.weights.length} parameters, ` +
        `${trainClips} clips (${(60 * trainHours).toFixed(1)} min), ${validationClips} held out by ` +
        `${heldOutBy === 'group' ? 'device or speaker' : heldOutBy}.\n` +
        `Using ${backend.description}${cluster.size > 1 ? `, on each of ${cluster.size} ranks` : ''}.`,
    );
    const rounds = Math.ceil(((config.epochs ?? Number.POSITIVE_INFINITY) * data.train.size) / config.batchSize);
    const measuringMs = Math.min(10_000, 0.06 * 60_000 * minutes);
    const result = await runSchedule(run, {
      rounds,
      deadline: deadline - measuringMs,
      validationShare: heldOutCount / config.batchSize,
      baseline: options.from !== undefined,
      signal,
      onProgress: options.onProgress,
    });
    for (const warning of data.train.warnings.slice(0, 10)) onNote?.(`Left out: ${warning}`);
    const measure = folder && !signal?.aborted;
    return {
      out,
      backend: backend.description,
      steps: run.step,
      ...result,
      data: data.summary,
      heldOut: measure
        ? await heldOutGain(out, heldOut, Math.min(deadline, performance.now() + measuringMs))
        : undefined,
    };
  } finally {
    folder?.close();
  }
}
