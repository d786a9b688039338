import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { cancelAndSuppress, modelInfo, readAlignedPair } from '../example/host.js';
import { openModel, startLiteRt } from './start-litert.js';

const { mic, farEnd, save } = await readAlignedPair();
const { inputs, outputs, stateShape } = modelInfo('suppressor.tflite');
const liteRt = await startLiteRt(createRequire(import.meta.url).resolve('@litertjs/core'));
const run = await openModel(liteRt, readFileSync(new URL('suppressor.tflite', import.meta.url)));

// An int8 stands for (value − zeroPoint) × scale. The state starts as zeros, and each frame hands it to the next.
const [[{ scale: featureScale }], [{ scale = 1, zeroPoint = 0 }]] = [inputs, outputs];
let state: Int8Array | Float32Array = new (featureScale ? Int8Array : Float32Array)(stateShape[1]);
const clean = await cancelAndSuppress(mic, farEnd, async (values) => {
  const features = featureScale ? Int8Array.from(values, (value) => Math.round(value / featureScale)) : values;
  const results = await run({ features, state });
  state = results.next_state;
  return Float32Array.from(results.outputs, (value) => (value - zeroPoint) * scale);
});
await save(clean);
