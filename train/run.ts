import type { AnyCheckpoint, HistoryEntry } from '../model/checkpoint/format.js';
import { InputError } from '../support/error.js';
import { type Optimizer, type OptimizerState, startOptimizer } from './optimizer.js';
import { DivergedError } from './round.js';
import type { RunFolder } from './run-folder.js';
import type { Start } from './start.js';
import type { RoundOrder, Task } from './task.js';

type Resume = NonNullable<AnyCheckpoint['resume']>;

/** A run's position, its rounds, its validations and its checkpoints. */
export class Run {
  readonly history: HistoryEntry[];
  private readonly optimizer: Optimizer;
  private readonly clips: Set<string>;
  /** The state at the end of the last whole round: a round that was cut short is taken again on resuming. */
  private resume: Resume;
  private losses: number[] = [];
  private bestGainDb = Number.NEGATIVE_INFINITY;
  private savedAt = performance.now();

  /** Only the rank that writes has a folder. */
  constructor(
    private readonly task: Task,
    private readonly folder: RunFolder | undefined,
    { last, weights, clips }: Start,
  ) {
    const blocks = task.config.optimizer === 'adam' ? [] : task.blocks;
    const fresh = startOptimizer(weights, blocks);
    this.resume = last?.resume ?? { ...fresh, round: 0, data: task.identity };
    const { round, data, carried, ...state } = this.resume;
    if (data !== task.identity) {
      throw new InputError(
        'The run to resume trained on other clips. Give it the same data, or use --from and a new --out.',
      );
    }
    const fits = (key: Exclude<keyof OptimizerState, 'step'>): boolean => state[key].length === fresh[key].length;
    if (!(['average', 'firstMoment', 'secondMoment', 'eigenbasis'] as const).every(fits)) {
      throw new InputError('The optimizer state to resume does not fit its network. Use --from and a new --out.');
    }
    this.optimizer = task.optimizer(structuredClone(state), blocks);
    this.history = last?.training.history.filter(({ step }) => step <= state.step) ?? [];
    this.clips = new Set(clips);
  }

  /** Rounds completed. */
  get round(): number {
    return this.resume.round;
  }

  get step(): number {
    return this.optimizer.state.step;
  }

  /** Audio that has gone through forward, backward and update, on all ranks. */
  get audioSeconds(): number {
    return (this.step * this.task.config.batchSize * this.task.config.windowMs) / 1000;
  }

  /** Makes the folder a checkpoint that opens, from the first moment. */
  async begin(resumed: boolean): Promise<void> {
    const { folder } = this;
    if (!folder) return;
    if (!resumed) await folder.saveLast(this.checkpoint());
    const best = resumed ? await folder.bestGainDb() : undefined;
    if (best === undefined) await folder.saveBest(this.checkpoint());
    else this.bestGainDb = best;
  }

  /** Returns whether it was told to stop. */
  async trainRound(limits: Pick<RoundOrder, 'shouldStop' | 'isOverdue'>): Promise<boolean> {
    const { optimizer, resume } = this;
    const { round, data } = resume;
    const result = await this.task.trainRound({ round, optimizer, carried: resume.carried, ...limits });
    const { complete, stopped, lossDb, clips, carried } = result;
    for (const clip of clips) this.clips.add(clip);
    this.losses.push(lossDb);
    if (complete) this.resume = { ...structuredClone(optimizer.state), round: round + 1, data, carried };
    return stopped;
  }

  /** Scores the averaged weights, and keeps them if they are the best so far, or if none have ever been scored. */
  async validate(shouldStop: () => boolean): Promise<void> {
    const scores = await this.task.validate(this.optimizer.state.average, shouldStop);
    if (scores) {
      if (!Number.isFinite(scores.validationGainDb)) throw new DivergedError(this.step);
      const trainLossDb = this.losses.length > 0 ? this.losses.reduce((a, b) => a + b) / this.losses.length : null;
      this.losses = [];
      this.history.push({ step: this.step, audioSeconds: this.audioSeconds, trainLossDb, ...scores });
      if (scores.validationGainDb <= this.bestGainDb) return;
      this.bestGainDb = scores.validationGainDb;
    } else if (Number.isFinite(this.bestGainDb)) return;
    await this.folder?.saveBest(this.checkpoint());
  }

  async save(): Promise<void> {
    await this.folder?.saveLast(this.checkpoint());
    this.savedAt = performance.now();
  }

  async saveIfDue(): Promise<void> {
    if (performance.now() - this.savedAt >= 1000 * this.task.saveSeconds) await this.save();
  }

  private checkpoint(): AnyCheckpoint {
    const recipe = JSON.parse(JSON.stringify(this.task.config));
    return {
      network: this.task.toStored(this.optimizer.state.average),
      training: { recipe, clips: [...this.clips].sort(), history: this.history },
      resume: this.resume,
    };
  }
}
