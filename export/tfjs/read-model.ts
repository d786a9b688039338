import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type * as Tf from '@tensorflow/tfjs';

/** For `tf.loadGraphModel` in Node, which cannot fetch a file. In a browser, pass it the URL of model.json. */
export function fromDisk(file: string): Tf.io.IOHandler {
  const { weightsManifest, ...model } = JSON.parse(readFileSync(file, 'utf8'));
  const [{ paths, weights }] = weightsManifest;
  const weightData = new Uint8Array(readFileSync(join(dirname(file), paths[0]))).buffer;
  return { load: async () => ({ ...model, weightSpecs: weights, weightData }) };
}

/** A function that runs one frame of a suppressor. The state starts as zeros, and each frame hands it to the next. */
export function suppressorSteps(
  tf: typeof Tf,
  model: Tf.GraphModel,
): (features: Float32Array) => Promise<Float32Array> {
  let state = tf.zeros(model.inputs.find(({ name }) => name === 'state')?.shape ?? []);
  return async (features) => {
    const inputs = { features: tf.tensor(features, [1, features.length]), state };
    const [outputs, next] = model.execute(inputs, ['outputs', 'next_state']) as Tf.Tensor[];
    const values = await outputs.data<'float32'>();
    state = next;
    tf.dispose([outputs, inputs]);
    return values;
  };
}
