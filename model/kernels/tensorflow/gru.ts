import type { GruLayout, Slice } from '../../slices.js';
import { tf } from '../../tf.js';
import { cut, delayed, join, product, stack } from './columns.js';

export type Weight = (slice: Slice) => tf.Tensor;

/**
 * One GRU, which takes any number of samples at once and loops only over what is recurrent. Its four sums are those of
 * z, r, Wn x + bn and Un h + cn.
 */
export class Gru {
  /** The states so far. */
  readonly outputs: tf.Tensor[] = [];
  private readonly cells: number;
  private readonly batch: number;
  private readonly inputKernel: tf.Tensor;
  private readonly recurrentKernel: tf.Tensor;
  private readonly bias: tf.Tensor;

  constructor(
    weight: Weight,
    layout: GruLayout,
    public hidden: tf.Tensor,
    private readonly mask?: tf.Tensor,
  ) {
    [, this.cells, this.batch] = (hidden as tf.Tensor3D).shape;
    const padded = (slice: Slice, isRecurrent: boolean): tf.Tensor => {
      const [gates, candidate] = tf.split(weight(slice), [2 * this.cells, this.cells], 1);
      const zeros = tf.zerosLike(candidate);
      return stack(isRecurrent ? [gates, zeros, candidate] : [gates, candidate, zeros]);
    };
    this.inputKernel = padded(layout.inputKernel, false);
    this.recurrentKernel = padded(layout.recurrentKernel, true);
    this.bias = tf.add(padded(layout.inputBias, false), padded(layout.recurrentBias, true));
  }

  forward(input: tf.Tensor): tf.Tensor {
    const drives = tf.tidy(() => cut(this.drive(input), (input.shape[2] as number) / this.batch));
    const states = drives.map((drive) => {
      this.hidden = tf.tidy(() => {
        const { update, candidate } = this.gates(drive, this.hidden);
        return tf.add(candidate, tf.mul(update, tf.sub(this.hidden, candidate)));
      });
      drive.dispose();
      return this.hidden;
    });
    this.outputs.push(join(states));
    return this.outputs[this.outputs.length - 1];
  }

  /**
   * From a whole window's inputs and the states that they gave. `backward` takes the states' gradient, in any pieces
   * from the last to the first, and returns the inputs'. Then `gradients` gives those of W, U, b and c.
   */
  adjoint(input: tf.Tensor, states: tf.Tensor): { backward(atStates: tf.Tensor): tf.Tensor; gradients(): tf.Tensor[] } {
    const { cells, batch, mask } = this;
    const samples = (states.shape[2] as number) / batch;
    const before = tf.tidy(() => delayed(states, this.hidden));
    const [slopes, updates] = tf.tidy(() => this.slopes(input, before).map((whole) => cut(whole, samples)));
    const atSums: tf.Tensor[] = [];
    let carried = tf.zerosLike(this.hidden);
    const step = (atState: tf.Tensor): tf.Tensor => {
      const [slope, update, later] = [slopes.pop() as tf.Tensor, updates.pop() as tf.Tensor, carried];
      const [own, earlier] = tf.tidy(() => {
        const total = tf.add(later, atState);
        const atOwn = tf.mul(tf.tile(total, [1, 4, 1]), slope);
        const atKept = product(this.recurrentKernel, atOwn, true);
        return [atOwn, tf.add(tf.mul(total, update), mask ? tf.mul(atKept, mask) : atKept)];
      });
      tf.dispose([slope, update, later, atState]);
      carried = earlier;
      return own;
    };
    return {
      backward: (atStates) => {
        const own = cut(atStates, (atStates.shape[2] as number) / batch)
          .reverse()
          .map(step);
        atSums.push(join(own.reverse()));
        if (own.length > 1) tf.dispose(own);
        return product(this.inputKernel, atSums[atSums.length - 1], true);
      },
      gradients: () =>
        tf.tidy(() => {
          const [gates, atInput, atRecurrent] = tf.split(join(atSums.reverse()), [2 * cells, cells, cells], 1);
          const sides = [stack([gates, atInput]), stack([gates, atRecurrent])];
          const kernels = [input, this.kept(before)].map((values, side) => product(sides[side], values, false, true));
          return [...kernels, ...sides.map((side) => tf.sum(side, 2))];
        }),
    };
  }

  private drive(input: tf.Tensor): tf.Tensor {
    return tf.add(product(this.inputKernel, input), this.bias);
  }

  private kept(hidden: tf.Tensor): tf.Tensor {
    const samples = (hidden.shape[2] as number) / this.batch;
    return this.mask ? tf.mul(hidden, samples > 1 ? tf.tile(this.mask, [1, 1, samples]) : this.mask) : hidden;
  }

  private gates(
    drive: tf.Tensor,
    hidden: tf.Tensor,
  ): Record<'update' | 'reset' | 'recurrent' | 'candidate', tf.Tensor> {
    const sums = tf.add(drive, product(this.recurrentKernel, this.kept(hidden)));
    const [gates, input, recurrent] = tf.split(sums, [2 * this.cells, this.cells, this.cells], 1);
    const [update, reset] = tf.split(tf.sigmoid(gates), 2, 1);
    return { update, reset, recurrent, candidate: tf.tanh(tf.add(input, tf.mul(reset, recurrent))) };
  }

  /** The new state's derivatives by the four sums, and by the old state directly. */
  private slopes(input: tf.Tensor, before: tf.Tensor): tf.Tensor[] {
    const { update, reset, recurrent, candidate } = this.gates(this.drive(input), before);
    const fresh = tf.sub(1, update);
    const byInput = tf.mul(fresh, tf.sub(1, tf.square(candidate)));
    const byRecurrent = tf.mul(byInput, reset);
    const byUpdate = tf.mul(tf.mul(fresh, update), tf.sub(before, candidate));
    return [stack([byUpdate, tf.mul(tf.mul(byRecurrent, tf.sub(1, reset)), recurrent), byInput, byRecurrent]), update];
  }
}
