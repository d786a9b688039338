import { makeCurrent } from '../model/kernels/trial.js';
import { Batch, type Segment } from './batch.js';
import type { Cluster } from './cluster.js';
import { EchoLeft } from './echo-left.js';
import { type Learner, Pass } from './pass.js';

const WINDOW_SAMPLES = 1024;

interface Scores {
  validationLossDb: number;
  validationGainDb: number;
}

/** Scores weights on fixed held-out segments: over their second half, as the project's scores do. */
export class Validation {
  private readonly batch: Batch;
  private linearDb?: number;

  /** `segments` is this rank's share. */
  constructor(
    private readonly learner: Learner,
    private readonly cluster: Cluster,
    segments: Segment[],
  ) {
    this.batch = new Batch(segments, WINDOW_SAMPLES);
  }

  /** With `shouldStop`, which is asked before each window, it gives no score if any rank has said yes. */
  score(weights: Float32Array): Promise<Scores>;
  score(weights: Float32Array, shouldStop?: () => boolean): Promise<Scores | undefined>;
  async score(weights: Float32Array, shouldStop = (): boolean => false): Promise<Scores | undefined> {
    const { backend } = this.learner;
    const learner = { ...this.learner, backend: backend.forValidation ?? backend };
    await makeCurrent(learner.backend);
    try {
      this.linearDb ??= await this.echoLeftDb(learner, shouldStop);
      if (this.linearDb === undefined) return undefined;
      const validationLossDb = await this.echoLeftDb(learner, shouldStop, weights);
      if (validationLossDb === undefined) return undefined;
      return { validationLossDb, validationGainDb: this.linearDb - validationLossDb };
    } finally {
      await makeCurrent(backend);
    }
  }

  /** Without `weights`, of the filter alone. */
  private async echoLeftDb(
    learner: Learner,
    shouldStop: () => boolean,
    weights?: Float32Array,
  ): Promise<number | undefined> {
    const { batch } = this;
    const pass = new Pass(learner, batch);
    const echoLeft = new EchoLeft(batch.size);
    let stopped = false;
    const stops = (): boolean => (stopped ||= shouldStop());
    try {
      await pass.warmUp(stops);
      for (let index = 0; index < batch.windows && !stops(); index++) {
        const window = batch.window(index);
        const residuals = await (weights ? pass.forward(window, weights) : pass.linear(window));
        if (index >= batch.windows / 2) echoLeft.add(window, residuals);
      }
    } finally {
      pass.dispose();
    }
    const totals = Float32Array.of(echoLeft.sumDb(), batch.size, Number(stopped));
    this.cluster.sum(totals);
    return totals[2] > 0 ? undefined : totals[0] / totals[1];
  }
}
