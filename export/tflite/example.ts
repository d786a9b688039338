import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { modelInfo, readAlignedPair } from '../example/host.js';
import { openModel, startLiteRt } from './start-litert.js';

// The host's duty: 16 kHz audio, with the far end aligned. The manifest gives the sizes.
const { mic, farEnd, save } = await readAlignedPair();
const { frameSamples, latencySamples, stateShape } = modelInfo('canceller.tflite');
const liteRt = await startLiteRt(createRequire(import.meta.url).resolve('@litertjs/core'));
const run = await openModel(liteRt, readFileSync(new URL('canceller.tflite', import.meta.url)));

// The state starts as zeros, and each frame hands it to the next.
let state: Float32Array = new Float32Array(stateShape[1]);
const clean = new Float32Array(mic.length);
for (let start = 0, end = frameSamples; end <= mic.length; start = end, end += frameSamples) {
  const results = await run({ far_end: farEnd.subarray(start, end), mic: mic.subarray(start, end), state });
  clean.set(results.output, start);
  state = results.next_state;
}
await save(clean, latencySamples);
