import {
  inputSize,
  outputSize,
  type SuppressorArchitecture,
  suppressorStateSize,
} from '../../model/suppressor/architecture.js';
import type { SuppressorKernels } from '../../model/suppressor/kernels/kernels.js';
import { suppressorOp } from '../../model/suppressor/op.js';
import { tf } from '../../model/tf.js';
import type { Frames, SceneSet } from './scene-set.js';

/** This rank's sequences, side by side: a window of each, and the cells that each carries from the window before. */
export class Lanes {
  /** [count, stateSize] */
  readonly state: Float32Array;
  readonly stateSize: number;
  private readonly window: Frames;
  private readonly views: Frames[];

  constructor(
    private readonly architecture: SuppressorArchitecture,
    private readonly kernels: SuppressorKernels | undefined,
    readonly count: number,
    readonly frames: number,
  ) {
    this.stateSize = suppressorStateSize(architecture);
    this.state = new Float32Array(count * this.stateSize);
    const [inputs, outputs] = [inputSize, outputSize].map((size) => frames * size(architecture));
    const each = (make: (name: keyof Frames, length: number) => Float32Array): Frames => ({
      features: make('features', inputs),
      targets: make('targets', outputs),
      below: make('below', outputs),
      above: make('above', outputs),
    });
    this.window =
      kernels?.signals({ architecture, batch: count, frames }) ?? each((_, length) => new Float32Array(count * length));
    this.views = Array.from({ length: count }, (_, lane) =>
      each((name, length) => this.window[name].subarray(lane * length, (lane + 1) * length)),
    );
  }

  /** Puts a scene's window of that number in a lane. The first starts the cells from rest. */
  load(lane: number, scenes: SceneSet, scene: number, window: number): Frames {
    if (window === 0) this.state.fill(0, lane * this.stateSize, (lane + 1) * this.stateSize);
    scenes.read(scene, window * this.frames, this.views[lane]);
    return this.views[lane];
  }

  /** Takes a lane out of the loss. */
  idle(lane: number): void {
    this.views[lane].below.fill(0);
    this.views[lane].above.fill(0);
  }

  /** Runs the loaded windows, and returns their summed loss. `gradient`, if given, receives that sum's gradient. */
  async run(weights: Float32Array, gradient?: Float32Array): Promise<number> {
    const { architecture, kernels, count, frames, window } = this;
    const tensors = tf.tidy(() => {
      const [features, targets, below, above] = [window.features, window.targets, window.below, window.above].map(
        (values) => tf.tensor3d(values, [count, frames, values.length / count / frames]),
      );
      const inputs = { features, targets, below, above, state: tf.tensor2d(this.state, [count, this.stateSize]) };
      let state!: tf.Tensor;
      const lossOf = (variable: tf.Tensor): tf.Scalar => {
        const result = suppressorOp(architecture, { ...inputs, weights: variable as tf.Tensor1D }, kernels);
        state = tf.keep(result.state);
        return result.loss;
      };
      const variable = tf.tensor1d(weights);
      if (!gradient) return [lossOf(variable), state];
      const { value, grad } = tf.valueAndGrad(lossOf)(variable);
      return [value, state, grad];
    });
    const [loss, state, slopes] = await Promise.all(tensors.map((tensor) => tensor.data())).finally(() =>
      tf.dispose(tensors),
    );
    this.state.set(state);
    gradient?.set(slopes);
    return loss[0];
  }
}
