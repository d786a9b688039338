import { setImmediate as nextTurn } from 'node:timers/promises';
import { Random } from '../../signal/random.js';
import { InputError } from '../../support/error.js';
import { type Cluster, shareOf } from '../cluster.js';
import { DivergedError } from '../round.js';
import type { RoundOrder, RoundResult } from '../task.js';
import type { Lanes } from './lanes.js';
import type { SceneSet } from './scene-set.js';

export interface RoundsPlan {
  scenes: SceneSet;
  batchSize: number;
  seed: number;
  effectiveWeights(weights: Float32Array): Float32Array;
}

/**
 * Truncated back-propagation through scenes, a step for each window, and a round for each scene's length. Each lane of
 * the batch plays one scene after another, and the lanes are staggered, so that every step has its share of the
 * canceller's first seconds. Which window a lane holds depends only on the seed and the step.
 */
export class Rounds {
  readonly steps: number;
  private readonly own: number[];
  private readonly orders = new Map<number, Uint32Array>();

  constructor(
    private readonly lanes: Lanes,
    private readonly cluster: Cluster,
    private readonly plan: RoundsPlan,
  ) {
    this.steps = Math.floor(plan.scenes.frames / lanes.frames);
    this.own = shareOf(cluster, plan.batchSize);
  }

  async train({ round, optimizer, carried, shouldStop }: RoundOrder): Promise<Omit<RoundResult, 'clips'>> {
    const { lanes, cluster, plan, steps } = this;
    const all = new Float32Array(plan.batchSize * lanes.stateSize);
    if (carried && carried.length !== all.length) {
      throw new InputError('The state to resume does not fit its batch. Use --from and a new --out.');
    }
    const first = this.own[0] * lanes.stateSize;
    lanes.state.set((carried ?? all).subarray(first, first + lanes.state.length));
    const size = optimizer.state.weights.length;
    // The gradient, the loss and the votes to stop travel between ranks together.
    const message = new Float32Array(size + 2);
    const perFrame = 1 / (plan.batchSize * lanes.frames);
    let [index, loss] = [0, 0];
    while (index < steps && message[size + 1] === 0) {
      this.load(round * steps + index++);
      message[size] = await lanes.run(plan.effectiveWeights(optimizer.state.weights), message);
      // Lets signal handlers and timers run.
      await nextTurn();
      message[size + 1] = Number(shouldStop(index / steps));
      cluster.sum(message);
      let total = 0;
      for (let i = 0; i <= size; i++) total += message[i] *= perFrame;
      if (!Number.isFinite(total)) throw new DivergedError(optimizer.state.step + 1);
      loss += message[size];
      optimizer.step(message);
    }
    all.set(lanes.state, first);
    cluster.sum(all);
    return { complete: index === steps, stopped: message[size + 1] > 0, lossDb: lossDb(loss / index), carried: all };
  }

  private load(step: number): void {
    const { scenes, batchSize } = this.plan;
    for (const [place, lane] of this.own.entries()) {
      const position = step + Math.floor((lane * this.steps) / batchSize);
      const scene = this.sceneAt(Math.floor(position / this.steps) * batchSize + lane);
      this.lanes.load(place, scenes, scene, position % this.steps);
    }
  }

  /** An epoch visits every scene once, in an order of its own. */
  private sceneAt(index: number): number {
    const { scenes, seed, batchSize } = this.plan;
    const epoch = Math.floor(index / scenes.count);
    const order = this.orders.get(epoch) ?? new Random(seed, 'epoch', epoch).permutation(scenes.count);
    if (this.orders.size > 2 * batchSize) this.orders.clear();
    this.orders.set(epoch, order);
    return order[index % scenes.count];
  }
}

export const lossDb = (loss: number): number => 10 * Math.log10(loss + 1e-12);
