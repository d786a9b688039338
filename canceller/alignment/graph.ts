import { tf } from '../../model/tf.js';
import {
  type Complex,
  complexZeros,
  each,
  frameWindow,
  plus,
  power,
  pushed,
  scaled,
  smooth,
  sumOf,
  tapOf,
  timesConjugate,
  transform,
} from '../spectrum/graph.js';
import * as tuning from './constants.js';

export type CorrelatorState = {
  /** The average power of mic and far end, [2, DELAY_BANDS] */
  levels: tf.Tensor;
  /** For each lag: the whitened far end that long ago, and its running product with the mic. [lags, DELAY_BANDS] */
  history: Complex;
  cross: Complex;
  /** What Σ |cross|² would be if every frame's phases were independent, [lags] */
  chance: tf.Tensor;
};

export const initialCorrelatorState = (lags: number): CorrelatorState => ({
  levels: tf.zeros([2, tuning.DELAY_BANDS]),
  history: complexZeros(lags, tuning.DELAY_BANDS),
  cross: complexZeros(lags, tuning.DELAY_BANDS),
  chance: tf.zeros([lags]),
});

/** Scores each lag by the coherence of the whitened spectra. `frames` is the mic's and the far end's latest, [2, FRAME]. */
export function correlatorGraph(
  state: CorrelatorState,
  frames: tf.Tensor,
): { scores: tf.Tensor; state: CorrelatorState } {
  const bins = Array.from({ length: tuning.DELAY_BANDS }, (_, band) => tuning.DELAY_FIRST_BIN + 2 * band);
  const spectra = each(transform(tf.mul(frames, frameWindow(2))), (part) => tf.gather(part, bins, 1));
  const levels = smooth(state.levels, power(spectra), tuning.DELAY_LEVEL_RATE);
  const white = scaled(spectra, tf.rsqrt(sumOf(power(spectra), tf.mul(levels, tuning.DELAY_FLOOR), 1e-8)));
  const history = pushed(state.history, tapOf(white, 1));
  const product = timesConjugate(tapOf(white, 0), history);
  const cross = plus(scaled(state.cross, tuning.DELAY_KEEP), product);
  const chance = tf.add(tf.mul(state.chance, tuning.DELAY_KEEP ** 2), tf.sum(power(product), 1));
  return { scores: tf.div(tf.sum(power(cross), 1), tf.add(chance, 1)), state: { levels, history, cross, chance } };
}
