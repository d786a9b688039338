import { readFileSync } from 'node:fs';
import * as ort from 'onnxruntime-web';
import { modelInfo, readAlignedPair } from '../example/host.js';

// The manifest gives the sizes. For more speed, import onnxruntime-node above: the calls are the same.
const { frameSamples, latencySamples, stateShape } = modelInfo('canceller.onnx');
const { mic, farEnd, save } = await readAlignedPair();
ort.env.wasm.numThreads = 1;
const session = await ort.InferenceSession.create(readFileSync(new URL('canceller.onnx', import.meta.url)));

// The state starts as zeros, and each frame hands it to the next.
let state: ort.Tensor = new ort.Tensor(new Float32Array(stateShape[1]), stateShape);
const clean = new Float32Array(mic.length);
for (let start = 0; start < mic.length; start += frameSamples) {
  const frame = (signal: Float32Array) => new ort.Tensor(signal.slice(start, start + frameSamples), [1, frameSamples]);
  const results = await session.run({ far_end: frame(farEnd), mic: frame(mic), state });
  clean.set(results.output.data as Float32Array, start);
  state = results.next_state;
}
await save(clean, latencySamples);
