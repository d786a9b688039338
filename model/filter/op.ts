import { type OpAttrs, runOp } from '../kernels/run-op.js';
import { tf } from '../tf.js';
import type { FilterInputs, FilterOptions, FilterOutputs } from './graph.js';

/**
 * `FilterInputs` → [energies, sensitivity, state, statistics]. Each sequence has one residual energy, so its whole
 * backward pass is done here while the data is hot: `sensitivity`, [samples, batch], is that energy's gradient with
 * respect to the filter's input. An output that the attributes do not ask for may hold anything.
 */
export const FILTER_OP = 'NlaecFilter';
/** `farEnd`, `stages`, `gains`, `sensitivity` and `energyGradient` → the gradient of the stages */
export const FILTER_GRADIENT_OP = 'NlaecFilterGradient';

export interface FilterAttrs extends OpAttrs, FilterOptions {
  sensitivity: boolean;
}

/** `filterGraph` as one op. Only the stages are differentiated, and only through the energies. */
export function filterOp(options: FilterOptions, inputs: FilterInputs, { kernels }: OpAttrs): FilterOutputs {
  const attrs: FilterAttrs = { ...options, kernels, sensitivity: tf.engine().isTapeOn() };
  const [energies, , state, statistics] = runOp(FILTER_OP, { ...inputs }, attrs);
  return {
    energies: energies as tf.Tensor2D,
    state: state as tf.Tensor2D,
    statistics: options.statistics ? (statistics as tf.Tensor3D) : undefined,
  };
}

tf.registerGradient({
  kernelName: FILTER_OP,
  inputsToSave: ['farEnd', 'stages', 'gains'],
  outputsToSave: [false, true],
  gradFunc: (gradient, [farEnd, stages, gains, sensitivity], attrs) => {
    const inputs = { farEnd, stages, gains, sensitivity, energyGradient: gradient as tf.Tensor };
    return { stages: () => runOp(FILTER_GRADIENT_OP, inputs, attrs)[0] };
  },
});
