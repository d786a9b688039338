import { setImmediate as nextTurn } from 'node:timers/promises';
import { SAMPLE_RATE } from '../signal/constants.js';
import { Batch, type Segment } from './batch.js';
import type { Cluster } from './cluster.js';
import { EchoLeft } from './echo-left.js';
import { Loss } from './loss.js';
import type { Optimizer } from './optimizer.js';
import { type Learner, Pass } from './pass.js';

export interface RoundPlan {
  /** This rank's share of the batch. */
  segments: Segment[];
  /** For each of them, the uniform numbers behind its dropout masks. */
  randoms: (() => number)[];
  batchSize: number;
  effectiveWeights(weights: Float32Array): Float32Array;
  /** Asked after each step; the round ends early if any rank says yes. */
  shouldStop(fractionDone: number): boolean;
  /** Asked during the filter's warm-up, which a yes cuts short on that rank. `shouldStop` must then say yes too. */
  isOverdue?(): boolean;
}

export class DivergedError extends Error {
  override readonly name = 'DivergedError';
  readonly code = 'NLAEC_DIVERGED';

  constructor(step: number) {
    super(
      `The loss stopped being finite at step ${step}. The checkpoints saved before are intact. Lower "learningRate" and train again.`,
    );
  }
}

function dropoutMask(rate: number, cells: number, randoms: (() => number)[]): Float32Array | undefined {
  if (rate === 0 || cells <= 0) return undefined;
  const draw = (_: unknown, i: number): number => (randoms[i % randoms.length]() < rate ? 0 : 1 / (1 - rate));
  return Float32Array.from({ length: cells * randoms.length }, draw);
}

/**
 * Truncated back-propagation through one batch of segments, an optimizer step per window. Nothing but the optimizer's
 * state outlives a round, so a run can be resumed exactly at the start of any.
 */
export async function trainRound(
  learner: Learner,
  cluster: Cluster,
  optimizer: Optimizer,
  plan: RoundPlan,
): Promise<{ complete: boolean; stopped: boolean; lossDb: number }> {
  const { config, model } = learner;
  const batch = new Batch(plan.segments, (config.windowMs * SAMPLE_RATE) / 1000);
  const pass = new Pass(learner, batch);
  const loss = new Loss(config, batch.samples, batch.size);
  const echoLeft = new EchoLeft(batch.size);
  const size = optimizer.state.weights.length;
  // The gradient, the summed echo left and the votes to stop travel between ranks together.
  const message = new Float32Array(size + 2);
  let index = 0;
  try {
    await pass.warmUp(plan.isOverdue ?? (() => false), (window, residuals) => loss.observe(window, residuals));
    while (index < batch.windows && message[size + 1] === 0) {
      const window = batch.window(index++);
      const { residuals, gradient } = await pass.differentiate(window, plan.effectiveWeights(optimizer.state.weights), {
        slopes: (energies) => loss.slopes(window, energies),
        dropoutMask: dropoutMask(config.dropout, model.stateRows - 1, plan.randoms),
      });
      loss.observe(window, residuals);
      echoLeft.add(window, residuals);
      // Lets signal handlers and timers run.
      await nextTurn();
      message.set(gradient);
      message.set([echoLeft.sumDb(), Number(plan.shouldStop(index / batch.windows))], size);
      cluster.sum(message);
      for (let i = 0; i <= size; i++) {
        message[i] /= plan.batchSize;
        if (!Number.isFinite(message[i])) throw new DivergedError(optimizer.state.step + 1);
      }
      optimizer.step(message);
    }
  } finally {
    pass.dispose();
  }
  return { complete: index === batch.windows, stopped: message[size + 1] > 0, lossDb: message[size] };
}
