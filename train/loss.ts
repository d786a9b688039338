import { tf } from '../model/tf.js';
import type { Window } from './batch.js';
import type { TrainConfig } from './config.js';

/** The share of a sequence's running energy that its latest window makes up, per sample of that window. */
const RECENCY_PER_SAMPLE = 1 / 24000;
/** Digital silence still needs a scale: -100 dBFS, as energy per sample. */
const FLOOR = 1e-10;

/**
 * The l2 distance between the output and the near-end signal. `normalized` divides each sequence's by its own recent
 * mean, so that a decibel counts the same on a quiet device as on a loud one, as it does in the scores.
 */
export class Loss {
  private readonly residual: Float32Array;
  private readonly farEnd: Float32Array;
  private readonly recency: number;
  private total = 0;

  constructor(
    private readonly config: TrainConfig,
    private readonly samples: number,
    sequences: number,
  ) {
    this.residual = new Float32Array(sequences);
    this.farEnd = new Float32Array(sequences);
    this.recency = Math.min(0.5, RECENCY_PER_SAMPLE * samples);
  }

  /** Takes in a window that has been run. */
  observe(window: Window, residuals: Float32Array): void {
    this.total += this.recency * (1 - this.total);
    const share = this.recency / this.total;
    for (let b = 0; b < residuals.length; b++) {
      this.residual[b] += share * (residuals[b] - this.residual[b]);
      this.farEnd[b] += share * (window.farEnergy[b] - this.farEnd[b]);
    }
  }

  /** The sum over this batch's sequences, from the filter's energies. */
  of(window: Window, energies: tf.Tensor2D): tf.Scalar {
    const { recency, samples, config } = this;
    const [residual, distortion] = tf.unstack(energies);
    // The logarithm's slope is 1 / (the running mean, this window included), so no one window can dominate.
    const scale = this.residual.map((mean) => recency / (mean + FLOOR * samples));
    const distance =
      config.loss === 'l2' ? tf.div(residual, samples) : tf.div(tf.log1p(tf.mul(residual, scale)), recency);
    // Any gain of the network's is undone by the filter, so nothing else stops that gain from wandering.
    const penalty = this.farEnd.map(
      (mean, b) => config.distortionPenalty / (mean + window.farEnergy[b] + 1e-5 * samples),
    );
    // It counts in every window: a click as the network starts from zero would mislead a filter that is still cold.
    return tf.sum(tf.add(tf.mul(distance, window.counted), tf.mul(distortion, penalty)));
  }
}
