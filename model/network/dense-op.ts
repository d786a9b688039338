import { tf } from '../tf.js';
import { type DenseArchitecture, DenseStreamNetwork } from './dense.js';
import type { NetworkInputs, NetworkOutputs } from './graph.js';
import { STAGES } from './stages.js';

/** `denseGraph` as one op on the CPU, where tfjs's own ops are slow at matrices this thin. */
export function denseOp(architecture: DenseArchitecture, { weights, farEnd, state }: NetworkInputs): NetworkOutputs {
  const { memory } = architecture;
  const [samples, batch] = farEnd.shape;
  const history = tf.concat([state, farEnd]);
  const input = history.dataSync();
  const network = new DenseStreamNetwork({ kind: 'dense', architecture, weights: weights.dataSync<'float32'>() });
  /** Runs every sequence, and gives each sample's place in the first stage with its value and its result. */
  const sweep = (visit: (at: number, sample: number, distorted: number) => void): void => {
    for (let b = 0; b < batch; b++) {
      for (let n = -memory; n < samples; n++) {
        const sample = input[(memory + n) * batch + b];
        const distorted = network.step(sample);
        if (n >= 0) visit(n * STAGES * batch + b, sample, distorted);
      }
    }
  };
  const lastStage = (STAGES - 1) * batch;

  const forward = tf.customGrad(() => {
    const stages = new Float32Array(samples * STAGES * batch);
    sweep((at, sample, distorted) => {
      for (let offset = 0; offset < lastStage; offset += batch) stages[at + offset] = sample;
      stages[at + lastStage] = distorted;
    });
    const gradFunc = (stageGradient: tf.Tensor): tf.Tensor => {
      const slopes = stageGradient.dataSync();
      const gradient = new Float64Array(weights.size);
      sweep((at) => network.addGradient(slopes[at + lastStage], gradient));
      return tf.tensor1d(Float32Array.from(gradient));
    };
    return { value: tf.tensor3d(stages, [samples, STAGES, batch]), gradFunc };
  });
  return { stages: forward(weights), state: tf.slice(history, samples) };
}
