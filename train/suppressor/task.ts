import { inputSize, suppressorArchitectureSchema } from '../../model/suppressor/architecture.js';
import { openSuppressorBackend } from '../../model/suppressor/backend.js';
import { InputError } from '../../support/error.js';
import { batchSizeFor } from '../batch-size.js';
import { placeOf, shareOf } from '../cluster.js';
import type { Task, TaskSetting } from '../task.js';
import { FRAME_MS, type SuppressorConfig } from './config.js';
import type { SuppressorData } from './data.js';
import { Lanes } from './lanes.js';
import { suppressorBlocks, suppressorOptimizer } from './optimizer.js';
import { Rounds } from './round.js';
import { SceneValidation } from './validation.js';

const LEAST_BATCH = 32;
const SAVE_SECONDS = 20;

/** The features, and about six floats for each cell. */
const frameBytes = (config: SuppressorConfig): number => 4 * (2 * inputSize(config) + 6 * config.grus * config.cells);

/** Trains a suppressor on scenes that have been through the streaming canceller. */
export async function suppressorTask(
  asked: SuppressorConfig,
  openData: () => Promise<SuppressorData>,
  setting: TaskSetting,
): Promise<Task> {
  const { options, cluster, threads, effectiveWeights } = setting;
  const architecture = suppressorArchitectureSchema.strip().parse(asked);
  const frames = asked.windowMs / FRAME_MS;
  if (asked.schedule === 'anneal' && !asked.epochs) {
    throw new InputError('The schedule "anneal" ends at the last epoch. Give --epochs, or choose "decay".');
  }
  const backend = await openSuppressorBackend(options.backend ?? 'auto', threads, placeOf(cluster));
  const data = await openData();
  const { scenes } = data;
  const epochSize = scenes.train.count;
  const demand = { fullBatch: backend.fullBatch, least: LEAST_BATCH, epochSize, bytes: frames * frameBytes(asked) };
  const batchSize = batchSizeFor(asked, demand, cluster);
  const config = { ...asked, batchSize, scenes: data.recipe };
  const lanes = new Lanes(architecture, backend.kernels, shareOf(cluster, batchSize).length, frames);
  const rounds = new Rounds(lanes, cluster, { scenes: scenes.train, batchSize, seed: config.seed, effectiveWeights });
  const validation = new SceneValidation(lanes, cluster, scenes.validation, batchSize);
  const lastStep = rounds.steps * Math.ceil(((config.epochs ?? 0) * epochSize) / batchSize);
  return {
    config,
    backend: backend.description,
    identity: scenes.id,
    summary: () => data.summary,
    warnings: () => [],
    epochSize,
    validationSize: validation.size,
    saveSeconds: SAVE_SECONDS,
    blocks: suppressorBlocks(config),
    optimizer: (state, blocks) => suppressorOptimizer(state, blocks, config, lastStep, backend.multiply),
    trainRound: async (order) => ({ ...(await rounds.train(order)), clips: scenes.clips }),
    validate: (weights, shouldStop) => validation.score(effectiveWeights(weights), shouldStop),
    toStored: (weights) => ({ kind: 'suppressor', architecture, weights }),
    measure: data.measure,
    close: () => scenes.close(),
  };
}
