import { tf } from '../model/tf.js';
import type { Window } from './batch.js';
import type { TrainConfig } from './config.js';

/** The share of a sequence's running energy that its latest window makes up, per sample of that window. */
const RECENCY_PER_SAMPLE = 1 / 24000;
/** Digital silence still needs a scale: -100 dBFS, as energy per sample. */
const FLOOR = 1e-10;
/**
 * The penalty on distortion grows only as a logarithm beyond this share of the far end's energy. An overdriven amplifier
 * really changes most of the signal, and a penalty in proportion to that would cost its network about 1 dB.
 */
const PENALTY_KNEE = 0.025;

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

  /**
   * The loss's gradient at the filter's energies. With E the residual's and D the distortion's, a sequence's loss is
   * E / samples or log(1 + E × scale) / recency, plus penalty × knee × log(1 + D / (knee × the far end's energy)).
   * Differentiating that with tfjs's tape would take forty small ops, a tenth of a tiny network's step.
   */
  slopes(window: Window, energies: tf.Tensor2D): tf.Tensor2D {
    const { recency, samples, config } = this;
    const sequences = this.residual.length;
    // Each slope is height / (1 + bend × energy).
    const [heights, bends] = [new Float32Array(2 * sequences), new Float32Array(2 * sequences)];
    for (let b = 0; b < sequences; b++) {
      // The logarithm's slope is 1 / (the running mean, this window included), so no one window can dominate.
      const scale = recency / (this.residual[b] + FLOOR * samples);
      heights[b] = window.counted[b] * (config.loss === 'l2' ? 1 / samples : scale / recency);
      bends[b] = config.loss === 'l2' ? 0 : scale;
      // Any gain of the network's is undone by the filter, so nothing else stops that gain from wandering. It counts
      // in every window: a click as the network starts from zero would mislead a filter that is still cold.
      const farEnergy = this.farEnd[b] + window.farEnergy[b] + 1e-5 * samples;
      heights[sequences + b] = config.distortionPenalty / farEnergy;
      bends[sequences + b] = 1 / (PENALTY_KNEE * farEnergy);
    }
    const { shape } = energies;
    if (tf.getBackend() !== 'cpu')
      return tf.div(tf.tensor(heights, shape), tf.add(tf.mul(tf.tensor(bends, shape), energies), 1));
    const values = energies.dataSync();
    return tf.tensor2d(
      heights.map((height, i) => height / (1 + bends[i] * values[i])),
      shape,
    );
  }
}
