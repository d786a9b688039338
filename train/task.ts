import type { BackendName } from '../model/backend-name.js';
import type { AnyCheckpoint, HistoryEntry } from '../model/checkpoint/format.js';
import type { Cluster } from './cluster.js';
import type { WeightBlock } from './eigenbasis.js';
import type { Optimizer, OptimizerState } from './optimizer.js';
import type { RunConfig } from './presets.js';
import type { DataSummary, TaskScore } from './result.js';
import type { DataOptions } from './training-data.js';

/** What a task is opened with. */
export interface TaskSetting {
  options: DataOptions & { backend?: BackendName; signal?: AbortSignal };
  cluster: Cluster;
  threads: number;
  /** Of the whole run, on `performance.now()`'s clock. It may be infinite. */
  deadline: number;
  resumed: boolean;
  onScenes?(done: number, total: number): void;
  /** The kernels run on the weights that this returns, and the gradient passes straight through it. */
  effectiveWeights(weights: Float32Array): Float32Array;
}

export interface RoundOrder {
  /** How many rounds came before. */
  round: number;
  optimizer: Optimizer;
  /** What the round before handed on. */
  carried?: Float32Array;
  /** Asked after each step; the round ends early if any rank says yes. */
  shouldStop(fractionDone: number): boolean;
  /** Asked during what comes before the first step. Once it says yes, so does `shouldStop`. */
  isOverdue(): boolean;
}

export interface RoundResult {
  complete: boolean;
  stopped: boolean;
  lossDb: number;
  /** Fingerprints of the clips that any rank trained on. */
  clips: string[];
  /** All that the next round needs, beside the optimizer's state. The same on every rank. */
  carried?: Float32Array;
}

export type Scores = Pick<HistoryEntry, 'validationLossDb' | 'validationGainDb'>;

/** What the loop needs of the thing that it trains, the canceller's network or a suppressor, with its data. */
export interface Task {
  /** With the batch size settled. */
  config: RunConfig & { batchSize: number };
  /** For the user: the kernels and the device. */
  backend: string;
  /** Identifies the data, which must not change within a run. */
  identity: string;
  summary(): DataSummary;
  /** Files that proved unusable. */
  warnings(): string[];
  /** Sequences in an epoch, and in a validation. A round takes `batchSize` of them. */
  epochSize: number;
  validationSize: number;
  /** The least time between saves, where a round takes little longer than a save. */
  saveSeconds: number;
  /** The layers as matrices, for the optimizer. */
  blocks: WeightBlock[];
  optimizer(state: OptimizerState, blocks: WeightBlock[]): Optimizer;
  trainRound(order: RoundOrder): Promise<RoundResult>;
  /** Gives nothing if any rank's `shouldStop` cuts it short. */
  validate(weights: Float32Array, shouldStop: () => boolean): Promise<Scores | undefined>;
  toStored(weights: Float32Array): AnyCheckpoint['network'];
  /** Scores a checkpoint as users will run it, until `deadline` on `performance.now()`'s clock. */
  measure(checkpoint: string, deadline: number): Promise<TaskScore>;
  close(): void;
}
