import type { Backend } from '../model/backend-interface.js';
import type { FilterOutputs } from '../model/filter/graph.js';
import { initialFilterState, rewindFilterState } from '../model/filter/layout.js';
import { STAGES } from '../model/network/stages.js';
import { tf } from '../model/tf.js';
import { SAMPLE_RATE } from '../signal/constants.js';
import type { Batch, Window } from './batch.js';
import type { TrainConfig } from './config.js';
import { StageGains } from './stage-gains.js';
import type { TrainableModel } from './trainable-model.js';

const NOISE_SMOOTHING = 0.95;

export interface Learner {
  config: TrainConfig;
  model: TrainableModel;
  backend: Backend;
}

export interface Objective {
  /** The loss's gradient at the filter's [2, batch] energies. */
  slopes(energies: tf.Tensor2D): tf.Tensor2D;
  dropoutMask?: Float32Array;
}

interface Outputs extends FilterOutputs {
  networkState?: tf.Tensor2D;
}

/** Runs a batch through the network and the filter, window by window, carrying their state but not its gradient. */
export class Pass {
  private networkState: tf.Tensor2D;
  private filterState: tf.Tensor2D;
  /** The filter's state at the start of the segments. */
  private readonly start: Float32Array;
  /** What the filter is given in place of stages when it runs alone. */
  private readonly noStages: tf.Tensor3D;
  private readonly gains: StageGains;

  constructor(
    private readonly learner: Learner,
    private readonly batch: Batch,
  ) {
    this.networkState = tf.zeros([learner.model.stateRows, batch.size]);
    this.start = initialFilterState(learner.config.filterTaps, batch.size);
    this.filterState = this.columns(this.start);
    this.noStages = tf.zeros([batch.samples, STAGES, batch.size]);
    this.gains = new StageGains(batch.size);
  }

  /** The filter alone. Returns each sequence's residual energy. */
  linear(window: Window): Promise<Float32Array> {
    return this.advance(tf.tidy(() => ({ ...this.run(window) })));
  }

  /** Returns each sequence's residual energy. */
  forward(window: Window, weights: Float32Array): Promise<Float32Array> {
    return this.advance(tf.tidy(() => ({ ...this.run(window, tf.tensor1d(weights)) })));
  }

  async differentiate(
    window: Window,
    weights: Float32Array,
    objective: Objective,
  ): Promise<{ residuals: Float32Array; gradient: Float32Array }> {
    let outputs!: Outputs;
    // Nothing reads the loss's value.
    const loss = tf.customGrad(() => ({ value: tf.scalar(0), gradFunc: () => objective.slopes(outputs.energies) }));
    const gradient = tf.tidy(() =>
      tf.grad((variable) => {
        outputs = this.run(window, variable as tf.Tensor1D, objective.dropoutMask);
        for (const tensor of Object.values(outputs)) if (tensor) tf.keep(tensor);
        return loss(outputs.energies);
      })(tf.tensor1d(weights)),
    );
    const [residuals, values] = await Promise.all([this.advance(outputs), gradient.data<'float32'>()]);
    const copy = values.slice();
    gradient.dispose();
    return { residuals, gradient: copy };
  }

  /**
   * A network that trains against an unconverged filter learns the filter's errors. So the filter first runs alone, on
   * at most half of the segments' length, and then goes back to their start with what it has learned of their rooms.
   */
  async warmUp(shouldStop: () => boolean, observe?: (window: Window, residuals: Float32Array) => void): Promise<void> {
    const wanted = Math.round((this.learner.config.warmupSeconds * SAMPLE_RATE) / this.batch.samples);
    const windows = Math.min(this.batch.windows >> 1, wanted);
    if (windows === 0) return;
    for (let index = 0; index < windows && !shouldStop(); index++) {
      const window = this.batch.window(index);
      const residuals = await this.linear(window);
      observe?.(window, residuals);
    }
    const state = this.start;
    state.set(await this.filterState.data<'float32'>());
    rewindFilterState(state, this.learner.config.filterTaps, this.batch.size);
    this.filterState.dispose();
    this.filterState = this.columns(state);
  }

  dispose(): void {
    tf.dispose([this.networkState, this.filterState, this.noStages]);
  }

  private columns(values: Float32Array): tf.Tensor2D {
    return tf.tensor2d(values, [values.length / this.batch.size, this.batch.size]);
  }

  private run(window: Window, weights?: tf.Tensor1D, mask?: Float32Array): Outputs {
    const { config, model, backend } = this.learner;
    const { size } = this.batch;
    const [farEnd, mic, target] = [window.farEnd, window.mic, window.target].map((signal) => this.columns(signal));
    const dropoutMask = mask && this.columns(mask);
    const network = weights && model.forward(backend, { weights, farEnd, mic, state: this.networkState, dropoutMask });
    const filter = backend.filter(
      {
        taps: config.filterTaps,
        smoothing: NOISE_SMOOTHING,
        processNoise: config.filterProcessNoise,
        statistics: config.adaptiveGains && network !== undefined,
      },
      {
        farEnd,
        mic,
        target,
        stages: network?.stages ?? this.noStages,
        gains: network ? this.columns(this.gains.values) : tf.zeros([STAGES, size]),
        state: this.filterState,
      },
    );
    return { ...filter, networkState: network?.state };
  }

  private async advance({ energies, state, statistics, networkState }: Outputs): Promise<Float32Array> {
    this.filterState.dispose();
    this.filterState = state;
    if (networkState) {
      this.networkState.dispose();
      this.networkState = networkState;
    }
    const [values, sums] = await Promise.all([energies.data<'float32'>(), statistics?.data()]);
    if (sums) this.gains.update(sums, this.batch.samples / SAMPLE_RATE);
    const residuals = values.slice(0, this.batch.size);
    energies.dispose();
    statistics?.dispose();
    return residuals;
  }
}
