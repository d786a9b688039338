import { readFileSync } from 'node:fs';
import * as ort from 'onnxruntime-web';
import { cancelAndSuppress, modelInfo, readAlignedPair } from '../example/host.js';

const { mic, farEnd, save } = await readAlignedPair();
const { stateShape } = modelInfo('suppressor.onnx');
ort.env.wasm.numThreads = 1;
const session = await ort.InferenceSession.create(readFileSync(new URL('suppressor.onnx', import.meta.url)));

// The state starts as zeros, and each frame hands it to the next.
let state: ort.Tensor = new ort.Tensor(new Float32Array(stateShape[1]), stateShape);
const clean = await cancelAndSuppress(mic, farEnd, async (features) => {
  const results = await session.run({ features: new ort.Tensor(features, [1, features.length]), state });
  state = results.next_state;
  return results.outputs.data as Float32Array;
});
await save(clean);
