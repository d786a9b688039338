import { type Slice, viewOf } from '../slices.js';
import { suppressorLayout } from '../suppressor/architecture.js';
import type { IntegerLayer, QuantizedSuppressor } from './suppressor-format.js';
import { INT8_STEPS } from './suppressor-reference.js';

/** The input layer's int8 result is its ReLU's, plus this. */
export const RELU_ZERO = -128;

/**
 * Weights for the float network that are exactly the quantized ones. Only the rounding and the saturation of
 * activations set the two apart. A ReLU passes any scale, so its units get a cell's step.
 */
export function dequantizeSuppressor(suppressor: QuantizedSuppressor): Float32Array {
  const { feature, cell, tanhSum, sigmoidSum } = INT8_STEPS;
  const { cells } = suppressor.architecture;
  const layout = suppressorLayout(suppressor.architecture);
  const weights = new Float32Array(layout.size);

  /** Adds a layer to rows from `first` on, with its columns dealt to `kernels`. The first kernel's input has `zero`. */
  const add = (
    { weights: stored, bias, scale }: IntegerLayer,
    [kernels, biases]: [Slice[], Slice],
    inputStep: number,
    stepOf: (row: number) => number,
    { first = 0, zero = 0 } = {},
  ): void => {
    let at = 0;
    for (let row = 0; row < bias.length; row++) {
      const step = scale * stepOf(row);
      let sum = bias[row];
      for (const [index, { offset, shape }] of kernels.entries()) {
        for (let column = 0; column < shape[1]; column++, at++) {
          weights[offset + (first + row) * shape[1] + column] = (stored[at] * step) / inputStep;
          if (index === 0) sum += stored[at] * zero;
        }
      }
      weights[biases.offset + first + row] += sum * step;
    }
  };

  add(suppressor.input, [[layout.inputKernel], layout.inputBias], feature, () => cell);
  for (let i = 0; i < layout.inputBias.size; i++) weights[layout.inputBias.offset + i] -= RELU_ZERO * cell;
  for (const [layer, { gates, input, recurrent, coarseness }] of suppressor.grus.entries()) {
    const { inputKernel, recurrentKernel, inputBias, recurrentBias } = layout.grus[layer];
    const [zero, first] = [layer ? 0 : RELU_ZERO, 2 * cells];
    const termStep = (): number => tanhSum * 2 ** coarseness;
    const gateStep = (row: number): number => (row < cells ? -sigmoidSum : sigmoidSum);
    add(gates, [[inputKernel, recurrentKernel], inputBias], cell, gateStep, { zero });
    add(input, [[inputKernel], inputBias], cell, termStep, { first, zero });
    add(recurrent, [[recurrentKernel], recurrentBias], cell, termStep, { first });
  }
  add(suppressor.context, [[layout.contextKernel], layout.contextBias], cell, () => cell);
  add(suppressor.local, [[layout.localKernel], layout.contextBias], feature, () => cell);
  const logitStep = sigmoidSum * 2 ** suppressor.coarseness;
  add(suppressor.output, [[layout.outputKernel], layout.outputBias], cell, () => logitStep);
  const { head } = suppressor;
  viewOf(weights, layout.headKernel).set(
    Array.from(head.weights, (weight) => (weight * head.scale * logitStep) / cell),
  );
  for (let i = 0; i < layout.outputBias.size - 1; i++) {
    weights[layout.outputBias.offset + i] += head.bias[i % head.bias.length] * head.scale * logitStep;
  }
  return weights;
}
