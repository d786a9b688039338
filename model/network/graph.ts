import type { Slice } from '../slices.js';
import { tf } from '../tf.js';
import { type Architecture, hasFeedback, weightLayout } from './architecture.js';

/** Time runs down the rows and each sequence has a column. */
export interface NetworkInputs {
  /** The flat vector of `weightLayout`. */
  weights: tf.Tensor1D;
  /** [samples, batch] */
  farEnd: tf.Tensor2D;
  /** [samples, batch] */
  mic: tf.Tensor2D;
  /** [stateSize, batch] */
  state: tf.Tensor2D;
  /** Recurrent dropout, [stateSize − 1, batch]: scales each cell where it enters the recurrent kernel. */
  dropoutMask?: tf.Tensor2D;
}

export interface NetworkOutputs {
  /** I, H, Δ and xNL in the far end's scale, [samples, 4, batch] */
  stages: tf.Tensor3D;
  state: tf.Tensor2D;
}

type Weight = (slice: Slice) => tf.Tensor2D;
type GruWeights = Record<'inputKernel' | 'recurrentKernel' | 'inputBias' | 'recurrentBias', Slice>;

function gru(weight: Weight, layout: GruWeights, input: tf.Tensor, hidden: tf.Tensor, mask?: tf.Tensor): tf.Tensor {
  const affine = (kernel: Slice, bias: Slice, x: tf.Tensor): tf.Tensor[] =>
    tf.split(tf.add(tf.matMul(weight(kernel), x), weight(bias)), 3);
  const [inputZ, inputR, inputN] = affine(layout.inputKernel, layout.inputBias, input);
  const kept = mask ? tf.mul(hidden, mask) : hidden;
  const [hiddenZ, hiddenR, hiddenN] = affine(layout.recurrentKernel, layout.recurrentBias, kept);
  const update = tf.sigmoid(tf.add(inputZ, hiddenZ));
  const reset = tf.sigmoid(tf.add(inputR, hiddenR));
  const candidate = tf.tanh(tf.add(inputN, tf.mul(reset, hiddenN)));
  return tf.add(candidate, tf.mul(update, tf.sub(hidden, candidate)));
}

/** max(α(x + c) − c, min(α(x − c) + c, x)), written so that α has a gradient at α = 1 too. */
function plu(x: tf.Tensor, slope: tf.Tensor, knee: tf.Tensor): tf.Tensor {
  // tfjs cannot differentiate a minimum or a maximum that broadcasts.
  const limit = tf.tile(knee, x.shape);
  const clipped = tf.maximum(tf.minimum(x, limit), tf.neg(limit));
  return tf.add(clipped, tf.mul(slope, tf.sub(x, clipped)));
}

/** The network of the paper's figure 2 in ordinary tfjs ops, one sample at a time. Every kernel must match it. */
export function networkGraph(architecture: Architecture, inputs: NetworkInputs): NetworkOutputs {
  const { cells, grusPerNlm, skips, inputScale, micScale } = architecture;
  const { nlms, slices } = weightLayout(architecture);
  const pieces = tf.split(
    inputs.weights,
    slices.map(({ size }) => size),
  );
  const matrices = new Map(slices.map((slice, i) => [slice, tf.reshape(pieces[i], [slice.shape[0], -1])]));
  const weight: Weight = (slice) => matrices.get(slice) as tf.Tensor2D;

  const gruCount = nlms.length * grusPerNlm;
  const hidden: tf.Tensor[] = tf.split(inputs.state, [...Array<number>(gruCount).fill(cells), 1]);
  let displacement = hidden.pop() as tf.Tensor;
  const masks = inputs.dropoutMask && tf.split(inputs.dropoutMask, gruCount);

  const nlm = (index: number, ...signals: tf.Tensor[]): tf.Tensor => {
    const { grus, outputKernel, outputBias, pluSlope, pluKnee } = nlms[index];
    let x = tf.concat(signals);
    for (const [layer, layout] of grus.entries()) {
      const at = index * grusPerNlm + layer;
      x = hidden[at] = gru(weight, layout, x, hidden[at], masks?.[at]);
    }
    const neuron = tf.add(tf.matMul(weight(outputKernel), x, true), weight(outputBias));
    return plu(skips ? tf.add(neuron, signals[0]) : neuron, weight(pluSlope), weight(pluKnee));
  };

  const samples = (signal: tf.Tensor2D, scale: number): tf.Tensor[] =>
    tf.unstack(tf.expandDims(tf.mul(signal, scale), 1));
  const mic = samples(inputs.mic, micScale);
  const silence = tf.zerosLike(displacement);
  const stages = samples(inputs.farEnd, inputScale).map((farEnd, n) => {
    const current = nlm(0, farEnd, mic[n]);
    const field = nlm(1, current, mic[n], hasFeedback(architecture) ? displacement : silence);
    displacement = nlm(2, field, current);
    return tf.concat([current, field, displacement, nlm(3, displacement)]);
  });
  return {
    stages: tf.mul(tf.stack(stages), 1 / inputScale),
    state: tf.concat([...hidden, displacement]) as tf.Tensor2D,
  };
}
