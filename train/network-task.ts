import type { Clip } from '../data/clip.js';
import type { Example } from '../data/examples/examples.js';
import { openBackend } from '../model/backend.js';
import { SAMPLE_RATE } from '../signal/constants.js';
import { Random } from '../signal/random.js';
import { InputError } from '../support/error.js';
import { batchSizeFor } from './batch-size.js';
import { type Cluster, placeOf, shareOf } from './cluster.js';
import type { TrainConfig } from './config.js';
import { heldOutGain } from './held-out.js';
import { trainableModel } from './models.js';
import { Optimizer } from './optimizer.js';
import { trainRound } from './round.js';
import type { Task, TaskSetting } from './task.js';
import { loadExamples, TrainingData } from './training-data.js';
import { Validation } from './validation.js';

const MOST_VALIDATION_SEGMENTS = 32;

/** The kernels' tape holds five floats for each cell and sample, and a segment has three signals. */
function sequenceBytes({ cells, grusPerNlm, windowMs, segmentSeconds }: TrainConfig): number {
  const tape = 4 * (5 * 4 * grusPerNlm * cells + 64);
  return SAMPLE_RATE * ((tape * windowMs) / 1000 + 2 * 12 * segmentSeconds);
}

/** Fingerprints of the clips in every rank's segments. */
function clipsOfAll(cluster: Cluster, data: TrainingData, segments: Example[], batchSize: number): string[] {
  const places = new Float32Array(batchSize);
  places.set(
    segments.map(({ clip }) => data.train.clips.indexOf(clip)),
    shareOf(cluster, batchSize)[0],
  );
  cluster.sum(places);
  return Array.from(places, (place) => data.fingerprint(data.train.clips[place]));
}

/** Trains the canceller's network jointly with the adaptive filter. */
export async function networkTask(asked: TrainConfig, clips: Clip[], setting: TaskSetting): Promise<Task> {
  const { options, cluster, threads, effectiveWeights } = setting;
  if (asked.windowMs > 500 * asked.segmentSeconds) {
    throw new InputError(`"windowMs" is ${asked.windowMs}, over half of "segmentSeconds". Lower it.`);
  }
  const data = await TrainingData.open(clips, options, asked);
  const backend = await openBackend(options.backend ?? 'auto', threads, asked.batchSize, placeOf(cluster));
  const demand = { fullBatch: backend.fullBatch, least: 16, epochSize: data.train.size, bytes: sequenceBytes(asked) };
  const batchSize = batchSizeFor(asked, demand, cluster);
  const config = { ...asked, batchSize };
  const model = trainableModel(config);
  const learner = { config, model, backend };
  const validationSize = Math.max(
    cluster.size,
    Math.min(MOST_VALIDATION_SEGMENTS, batchSize, 4 * data.validation.size),
  );
  const heldOut = await loadExamples(data.validation, shareOf(cluster, validationSize));
  const validation = new Validation(learner, cluster, heldOut);
  return {
    config,
    backend: backend.description,
    identity: data.identity,
    summary: () => data.summary,
    warnings: () => data.train.warnings,
    epochSize: data.train.size,
    validationSize,
    saveSeconds: 0,
    blocks: model.blocks,
    optimizer: (state, blocks) => new Optimizer(state, blocks, config, model.constrain),
    async trainRound({ round, optimizer, shouldStop, isOverdue }) {
      const indices = shareOf(cluster, batchSize).map((lane) => round * batchSize + lane);
      const segments = await loadExamples(data.train, indices);
      const randoms = indices.map((index) => new Random(config.seed, 'dropout', index)).map((one) => () => one.next());
      const plan = { segments, randoms, batchSize, effectiveWeights, shouldStop, isOverdue };
      const seen = clipsOfAll(cluster, data, segments, batchSize);
      const result = await trainRound(learner, cluster, optimizer, plan);
      data.train.recycle(segments);
      return { ...result, clips: seen };
    },
    validate: (weights, shouldStop) => validation.score(effectiveWeights(weights), shouldStop),
    toStored: model.toNetwork,
    measure: async (checkpoint, deadline) => ({ heldOut: await heldOutGain(checkpoint, heldOut, deadline) }),
    close() {},
  };
}
