import { InputError } from '../support/error.js';
import { availableBytes } from '../support/quotas.js';
import type { Cluster } from './cluster.js';

/** What one process takes. At the paper's size, a step of this many milliseconds has a tape of 32 GB. */
const MAX_SEQUENCES = 4096;
const MAX_STEP_MS = 2 ** 19;
/** The rest is for the runtime, the cache of audio and garbage that is yet to be collected. */
const MEMORY_SHARE = 0.5;
/** Segments are cut and mixed afresh each time, so even a few of them can fill a batch of this size. */
const ANY_DATA_FILLS = 64;
/** A multiple of every kernel's group of sequences. */
const WHOLE_GROUPS = 16;

export interface Demand {
  /** The smallest batch that uses this rank's device fully. */
  fullBatch: number;
  /** The smallest batch of the whole job that trains well. */
  least: number;
  /** Sequences in an epoch. */
  epochSize: number;
  /** Of memory, for each sequence. */
  bytes: number;
}

const inWholeGroups = (size: number): number => size - (size > WHOLE_GROUPS ? size % WHOLE_GROUPS : 0);

/** Enough to fill every rank's device, but no more than the data can fill or the poorest rank's memory can hold. */
function defaultBatchSize({ fullBatch, least, epochSize, bytes }: Demand, most: number, cluster: Cluster): number {
  const { rank, size, localSize } = cluster;
  const offers = new Float32Array(size + 1);
  offers[rank] = Math.min(most, Math.floor((MEMORY_SHARE * availableBytes()) / localSize / bytes));
  offers[size] = fullBatch;
  cluster.sum(offers);
  const fitting = size * inWholeGroups(Math.min(...offers.subarray(0, size)));
  const filled = Math.max(ANY_DATA_FILLS, inWholeGroups(epochSize));
  return Math.max(size, Math.min(Math.max(least, offers[size]), filled, fitting));
}

/** The batch of the whole job: the one asked for, if it can run, or else a default. Every rank must call it. */
export function batchSizeFor(
  asked: { batchSize?: number; windowMs: number },
  demand: Demand,
  cluster: Cluster,
): number {
  const most = Math.min(MAX_SEQUENCES, Math.floor(MAX_STEP_MS / asked.windowMs));
  const size = asked.batchSize ?? defaultBatchSize(demand, most, cluster);
  if (size < cluster.size) {
    throw new InputError(`"batchSize" is ${size}. Give each of the ${cluster.size} ranks a sequence.`);
  }
  if (size > most * cluster.size) {
    throw new InputError(
      `A step of ${size} × ${asked.windowMs} ms is too large: one process takes ${most} such sequences. ` +
        'Lower "batchSize" or "windowMs", or start more ranks.',
    );
  }
  return size;
}
