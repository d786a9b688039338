import type { NlmLayout } from '../../network/architecture.js';
import { tf } from '../../tf.js';
import { cut, join, product, stack } from './columns.js';
import type { Gru, Weight } from './gru.js';

export interface NlmAdjoint {
  /** From the stage's gradient over the latest piece not yet taken, to each input's. */
  backward(atStage: tf.Tensor): tf.Tensor[];
  /** In the order of the flat weights. */
  gradients(): tf.Tensor[];
}

/** One NLM, on any number of samples at once. */
export class Nlm {
  private readonly head: Record<'kernel' | 'bias' | 'slope' | 'knee' | 'lowerKnee', tf.Tensor>;

  constructor(
    weight: Weight,
    { outputKernel, outputBias, pluSlope, pluKnee }: NlmLayout,
    readonly grus: Gru[],
    private readonly skips: boolean,
  ) {
    const [kernel, bias, slope, knee] = [outputKernel, outputBias, pluSlope, pluKnee].map(weight);
    this.head = { kernel, bias, slope, knee, lowerKnee: tf.neg(knee) };
  }

  forward(...signals: tf.Tensor[]): tf.Tensor {
    const top = this.grus.reduce((input, gru) => gru.forward(input), stack(signals));
    return tf.tidy(() => {
      const { clipped, excess } = this.neuron(top, signals[0]);
      return tf.add(clipped, tf.mul(this.head.slope, excess));
    });
  }

  /** From a whole window's inputs and each GRU's states. The gradient will come in so many equal `pieces`. */
  adjoint(signals: tf.Tensor[], states: tf.Tensor[], pieces: number): NlmAdjoint {
    const { kernel, slope } = this.head;
    const grus = this.grus.map((gru, layer) => gru.adjoint(layer ? states[layer - 1] : stack(signals), states[layer]));
    const top = states[states.length - 1];
    const { excess } = this.neuron(top, signals[0]);
    const side = tf.sub(tf.cast(tf.greater(excess, 0), 'float32'), tf.cast(tf.less(excess, 0), 'float32'));
    const byKnee = tf.mul(tf.sub(1, slope), side);
    const byNeuron = tf.sub(1, tf.mul(byKnee, side));
    const left = cut(byNeuron, pieces);
    const atStages: tf.Tensor[] = [];
    return {
      backward: (atStage) => {
        atStages.push(atStage);
        const atNeuron = tf.mul(atStage, left.pop() as tf.Tensor);
        const atInput = grus.reduceRight((above, gru) => gru.backward(above), tf.mul(kernel, atNeuron));
        const [first, ...others] = signals.length > 1 ? tf.split(atInput, signals.length, 1) : [atInput];
        return [this.skips ? tf.add(first, atNeuron) : first, ...others];
      },
      gradients: () => {
        const derivatives = stack([tf.mul(top, byNeuron), byNeuron, excess, byKnee]);
        return [...grus.flatMap((gru) => gru.gradients()), product(derivatives, join(atStages.reverse()), false, true)];
      },
    };
  }

  /** The linear neuron's value, as its part within the PLU's knees and the rest. */
  private neuron(top: tf.Tensor, first: tf.Tensor): Record<'clipped' | 'excess', tf.Tensor> {
    const { kernel, bias, knee, lowerKnee } = this.head;
    const sum = tf.add(product(kernel, top, true), bias);
    const neuron = this.skips ? tf.add(sum, first) : sum;
    const clipped = tf.maximum(tf.minimum(neuron, knee), lowerKnee);
    return { clipped, excess: tf.sub(neuron, clipped) };
  }
}
