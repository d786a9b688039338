import { STAGES } from '../../model/network/stages.js';
import { tf } from '../../model/tf.js';
import { BINS } from '../../signal/constants.js';
import { type Branch, withSide } from '../filter/graph.js';
import { binsOf, type Complex, complexZeros, each, power, pushed, scaled, sumOf, times } from '../spectrum/graph.js';
import * as tuning from './constants.js';

const FITTED_BINS = BINS / tuning.GAIN_STEP;
/** The far end and the stages' increments. */
const TERMS = STAGES + 1;

export type GainsState = {
  /** The increments' spectra, newest first, [taps, STAGES, FITTED_BINS] */
  history: Complex;
  /** The normal equations (A | b), [TERMS, TERMS + 1] */
  normal: tf.Tensor;
  solution: tf.Tensor;
};

export const initialGainsState = (taps: number): GainsState => ({
  history: complexZeros(taps, STAGES, FITTED_BINS),
  normal: tf.zeros([TERMS, TERMS + 1]),
  solution: tf.ones([TERMS, 1]),
});

/** [STAGES, 1]. The far end's own coefficient takes up any error in the filter's gain, and is divided out. */
export function gainsOf({ solution }: GainsState): tf.Tensor {
  const [farEnd, stages] = tf.split(solution, [1, STAGES]);
  return tf.clipByValue(tf.div(stages, tf.maximum(farEnd, tuning.MIN_FAR_GAIN)), -tuning.MAX_GAIN, tuning.MAX_GAIN);
}

const fitted = (x: tf.Tensor): tf.Tensor => binsOf(x, tuning.GAIN_FIRST_BIN, tuning.GAIN_STEP);

/** Gauss-Jordan elimination of (A | b), which needs no pivoting as A is positive definite. */
function solve(equations: tf.Tensor, identity: tf.Tensor): tf.Tensor {
  let system = equations;
  for (let pivot = 0; pivot < TERMS; pivot++) {
    const row = tf.div(tf.slice(system, [pivot, 0], [1, -1]), tf.slice(system, [pivot, pivot], [1, 1]));
    const unit = tf.slice(identity, [0, pivot], [-1, 1]);
    const eliminated = tf.sub(system, tf.mul(tf.slice(system, [0, pivot], [-1, 1]), row));
    system = tf.add(tf.mul(eliminated, tf.sub(1, unit)), tf.mul(unit, row));
  }
  return tf.slice(system, [0, TERMS], [-1, 1]);
}

/** Regresses the mic on the far end and on each increment [STAGES, BINS], all through the neural branch's filter. */
export function gainsGraph(
  state: GainsState,
  mic: Complex,
  increments: Complex,
  linear: Branch,
  neural: Branch,
): GainsState {
  const history = pushed(state.history, each(increments, fitted));
  const perTap = (z: Complex): Complex => each(z, (part) => tf.reshape(fitted(part), [-1, 1, FITTED_BINS]));
  const farEnd = perTap(withSide(linear.state.history, linear.state.side));
  // The network does not see a stereo far end's side, so nothing is added to that.
  const added = withSide(history, linear.state.side && complexZeros(...history.re.shape));
  const inputs = { re: tf.concat([farEnd.re, added.re], 1), im: tf.concat([farEnd.im, added.im], 1) };
  const sums = each(times(perTap(neural.state.weights), inputs), (part) => tf.sum(part, 0));
  const terms = scaled(sums, neural.state.volume.gain);
  // Where the mic's converter bends the echo, the mic says little about the loudspeaker.
  const variance = fitted(tf.add(neural.innovation, power(neural.correction)));
  const products = (term: tf.Tensor, target: tf.Tensor): tf.Tensor => {
    const columns = tf.concat([term, tf.reshape(fitted(target), [1, FITTED_BINS])]);
    return tf.matMul(tf.div(term, variance), tf.transpose(columns));
  };
  const kept = tf.mul(state.normal, tf.sub(1, tf.mul(neural.activity, tuning.GAIN_RATE)));
  const normal = sumOf(kept, products(terms.re, mic.re), products(terms.im, mic.im));

  const identity = tf.tensor(
    Float32Array.from({ length: TERMS ** 2 }, (_, at) => Number(at % (TERMS + 1) === 0)),
    [TERMS, TERMS],
  );
  const diagonal = tf.sum(tf.mul(tf.slice(normal, [0, 0], [-1, TERMS]), identity), 1);
  const damping = tf.reshape(tf.mul(diagonal, tuning.GAIN_DAMPING), [TERMS, 1]);
  const pull = [
    tf.mul(identity, tf.add(damping, tuning.GAIN_PRIOR)),
    tf.add(tf.mul(damping, state.solution), tuning.GAIN_PRIOR),
  ];
  return { history, normal, solution: solve(tf.add(normal, tf.concat(pull, 1)), identity) };
}
