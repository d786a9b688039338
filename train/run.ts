import type { Example } from '../data/examples/examples.js';
import type { Checkpoint, HistoryEntry } from '../model/checkpoint/format.js';
import { Random } from '../signal/random.js';
import { InputError } from '../support/error.js';
import { type Cluster, shareOf } from './cluster.js';
import { Optimizer, type OptimizerState, startOptimizer } from './optimizer.js';
import type { Learner } from './pass.js';
import { DivergedError, trainRound } from './round.js';
import type { RunFolder } from './run-folder.js';
import type { Start } from './start.js';
import { loadExamples, type TrainingData } from './training-data.js';
import { Validation } from './validation.js';

export interface RunParts {
  learner: Learner;
  cluster: Cluster;
  data: TrainingData;
  /** This rank's share of the validation examples. */
  heldOut: Example[];
  /** Only the rank that writes has one. */
  folder?: RunFolder;
  effectiveWeights(weights: Float32Array): Float32Array;
}

type Resume = NonNullable<Checkpoint['resume']>;

/** A run's position, its rounds, its validations and its checkpoints. */
export class Run {
  readonly history: HistoryEntry[];
  /** Rounds completed. */
  round: number;
  private readonly optimizer: Optimizer;
  private readonly validation: Validation;
  private readonly clips: Set<string>;
  private readonly batchSize: number;
  /** The state at the end of the last whole round: a round that was cut short is taken again on resuming. */
  private resume: Resume;
  private losses: number[] = [];
  private bestGainDb = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly parts: RunParts,
    { last, weights, clips }: Start,
  ) {
    const { learner, cluster, data } = parts;
    const { config, model } = learner;
    const blocks = config.optimizer === 'adam' ? [] : model.blocks;
    const fresh = startOptimizer(weights, blocks);
    this.resume = last?.resume ?? { ...fresh, round: 0, data: data.identity };
    const { round, data: identity, ...state } = this.resume;
    if (identity !== data.identity) {
      throw new InputError(
        'The run to resume trained on other clips. Give it the same data, or use --from and a new --out.',
      );
    }
    const fits = (key: Exclude<keyof OptimizerState, 'step'>): boolean => state[key].length === fresh[key].length;
    if (!(['average', 'firstMoment', 'secondMoment', 'eigenbasis'] as const).every(fits)) {
      throw new InputError('The optimizer state to resume does not fit its network. Use --from and a new --out.');
    }
    this.round = round;
    this.optimizer = new Optimizer(structuredClone(state), blocks, config, model.constrain);
    this.validation = new Validation(learner, cluster, parts.heldOut);
    this.history = last?.training.history.filter(({ step }) => step <= state.step) ?? [];
    this.clips = new Set(clips);
    this.batchSize = config.batchSize as number;
  }

  get step(): number {
    return this.optimizer.state.step;
  }

  /** Audio that has gone through forward, backward and update, on all ranks. */
  get audioSeconds(): number {
    return (this.step * this.batchSize * this.parts.learner.config.windowMs) / 1000;
  }

  /** Makes the folder a checkpoint that opens, from the first moment. */
  async begin(resumed: boolean): Promise<void> {
    const { folder } = this.parts;
    if (!folder) return;
    if (!resumed) await folder.saveLast(this.checkpoint());
    const best = resumed ? await folder.bestGainDb() : undefined;
    if (best === undefined) await folder.saveBest(this.checkpoint());
    else this.bestGainDb = best;
  }

  /** Returns whether it was told to stop. */
  async trainRound(shouldStop: (fractionDone: number) => boolean): Promise<boolean> {
    const { learner, cluster, data, effectiveWeights } = this.parts;
    const first = this.round * this.batchSize;
    const indices = shareOf(cluster, this.batchSize).map((lane) => first + lane);
    const segments = await loadExamples(data.train, indices);
    const randoms = indices.map((index) => new Random(learner.config.seed, 'dropout', index));
    this.noteClips(segments);
    const { complete, stopped, lossDb } = await trainRound(learner, cluster, this.optimizer, {
      segments,
      randoms: randoms.map((random) => () => random.next()),
      batchSize: this.batchSize,
      effectiveWeights,
      shouldStop,
    });
    this.losses.push(lossDb);
    if (complete)
      this.resume = { ...structuredClone(this.optimizer.state), round: ++this.round, data: this.resume.data };
    return stopped;
  }

  /** Scores the averaged weights, and keeps them if they are the best so far. */
  async validate(): Promise<void> {
    const scores = await this.validation.score(this.parts.effectiveWeights(this.optimizer.state.average));
    if (!Number.isFinite(scores.validationGainDb)) throw new DivergedError(this.step);
    const trainLossDb = this.losses.length > 0 ? this.losses.reduce((a, b) => a + b) / this.losses.length : null;
    this.losses = [];
    this.history.push({ step: this.step, audioSeconds: this.audioSeconds, trainLossDb, ...scores });
    if (scores.validationGainDb <= this.bestGainDb) return;
    this.bestGainDb = scores.validationGainDb;
    await this.parts.folder?.saveBest(this.checkpoint());
  }

  async save(): Promise<void> {
    await this.parts.folder?.saveLast(this.checkpoint());
  }

  /** Records what every rank is about to train on. */
  private noteClips(segments: Example[]): void {
    const { cluster, data } = this.parts;
    const places = new Float32Array(this.batchSize);
    places.set(
      segments.map(({ clip }) => data.train.clips.indexOf(clip)),
      shareOf(cluster, this.batchSize)[0],
    );
    cluster.sum(places);
    for (const place of places) this.clips.add(data.fingerprint(data.train.clips[place]));
  }

  private checkpoint(): Checkpoint {
    const { config, model } = this.parts.learner;
    return {
      network: model.toNetwork(this.optimizer.state.average),
      training: { recipe: JSON.parse(JSON.stringify(config)), clips: [...this.clips].sort(), history: this.history },
      resume: this.resume,
    };
  }
}
