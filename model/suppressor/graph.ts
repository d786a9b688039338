import type { GruLayout, Slice } from '../slices.js';
import { tf } from '../tf.js';
import { HEADS, inputSize, outputSize, type SuppressorArchitecture, suppressorLayout } from './architecture.js';

export interface SuppressorInputs {
  /** The flat vector of `suppressorLayout`. */
  weights: tf.Tensor1D;
  /** [batch, frames, inputSize] */
  features: tf.Tensor3D;
  /** [batch, suppressorStateSize] */
  state: tf.Tensor2D;
}

export interface SuppressorOutputs {
  /** [batch, frames, outputSize] */
  outputs: tf.Tensor3D;
  state: tf.Tensor2D;
}

/** What each output should be, and the weights of its squared error on either side. All [batch, frames, outputSize]. */
export interface SuppressorGoal {
  targets: tf.Tensor3D;
  below: tf.Tensor3D;
  above: tf.Tensor3D;
}

/** x kernelᵀ + bias, for each row of x. */
type Dense = (x: tf.Tensor, kernel: Slice, bias?: Slice) => tf.Tensor;

function denseLayers(weights: tf.Tensor1D, slices: Slice[]): Dense {
  const pieces = tf.split(
    weights,
    slices.map(({ size }) => size),
  );
  const tensors = new Map(slices.map((slice, i) => [slice, tf.reshape(pieces[i], slice.shape)]));
  return (x, kernel, bias) => {
    const product = tf.matMul(x, tensors.get(kernel) as tf.Tensor, false, true);
    return bias ? tf.add(product, tensors.get(bias) as tf.Tensor) : product;
  };
}

/** The cells after each frame. Only what depends on the frame before is computed frame by frame. */
function gru(dense: Dense, layout: GruLayout, x: tf.Tensor, first: tf.Tensor, frames: number): tf.Tensor[] {
  let hidden = first;
  const inputs = dense(x, layout.inputKernel, layout.inputBias);
  // tfjs cannot differentiate a split into one part.
  return (frames > 1 ? tf.split(inputs, frames) : [inputs]).map((input) => {
    const [inputZ, inputR, inputN] = tf.split(input, 3, 1);
    const [hiddenZ, hiddenR, hiddenN] = tf.split(dense(hidden, layout.recurrentKernel, layout.recurrentBias), 3, 1);
    const update = tf.sigmoid(tf.add(inputZ, hiddenZ));
    const reset = tf.sigmoid(tf.add(inputR, hiddenR));
    const candidate = tf.tanh(tf.add(inputN, tf.mul(reset, hiddenN)));
    hidden = tf.add(candidate, tf.mul(update, tf.sub(hidden, candidate)));
    return hidden;
  });
}

/** The equations of `SuppressorLayout` in ordinary tfjs ops. Every kernel must match it. */
export function suppressorGraph(architecture: SuppressorArchitecture, inputs: SuppressorInputs): SuppressorOutputs {
  const { bands, bandFeatures, local, grus } = architecture;
  const layout = suppressorLayout(architecture);
  const dense = denseLayers(inputs.weights, layout.slices);
  const [batch, frames] = inputs.features.shape;
  const rows = frames * batch;
  const features = tf.reshape(tf.transpose(inputs.features, [1, 0, 2]), [rows, inputSize(architecture)]);

  let hidden = tf.relu(dense(features, layout.inputKernel, layout.inputBias));
  const states = tf.split(inputs.state, grus, 1).map((first, layer) => {
    const cells = gru(dense, layout.grus[layer], hidden, first, frames);
    hidden = tf.concat(cells);
    return cells[frames - 1];
  });

  const ofBands = tf.reshape(tf.slice(features, [0, 0], [rows, bands * bandFeatures]), [-1, bandFeatures]);
  const context = tf.reshape(dense(hidden, layout.contextKernel, layout.contextBias), [rows, 1, local]);
  const shared = tf.relu(tf.add(tf.reshape(dense(ofBands, layout.localKernel), [rows, bands, local]), context));
  const heads = tf.reshape(dense(tf.reshape(shared, [-1, local]), layout.headKernel), [rows, bands * HEADS]);
  const logits = tf.add(
    dense(hidden, layout.outputKernel, layout.outputBias),
    tf.concat([heads, tf.zeros([rows, 1])], 1),
  );
  return {
    outputs: tf.transpose(
      tf.reshape<tf.Rank.R3>(tf.sigmoid(logits), [frames, batch, outputSize(architecture)]),
      [1, 0, 2],
    ),
    state: tf.concat(states, 1) as tf.Tensor2D,
  };
}

/** One frame of one stream: `state` is [suppressorStateSize], `features` [inputSize] and `output` [outputSize]. */
export function suppressorStep(
  architecture: SuppressorArchitecture,
  weights: tf.Tensor1D,
  state: tf.Tensor1D,
  features: tf.Tensor1D,
): { output: tf.Tensor1D; state: tf.Tensor1D } {
  const next = suppressorGraph(architecture, {
    weights,
    state: tf.reshape(state, [1, -1]),
    features: tf.reshape(features, [1, 1, -1]),
  });
  return { output: tf.reshape(next.outputs, [-1]), state: tf.reshape(next.state, [-1]) };
}

/** Σ w (output − target)² over all frames, sequences and outputs. */
export function suppressorLoss(outputs: tf.Tensor3D, { targets, below, above }: SuppressorGoal): tf.Scalar {
  const excess = tf.sub(outputs, targets);
  return tf.sum(tf.add(tf.mul(below, tf.square(tf.relu(tf.neg(excess)))), tf.mul(above, tf.square(tf.relu(excess)))));
}
