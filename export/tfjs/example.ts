import { fileURLToPath } from 'node:url';
import * as tf from '@tensorflow/tfjs';
import '@tensorflow/tfjs-backend-wasm';
import { cancelAndSuppress, cancelEcho, readAlignedPair, readManifest } from '../example/host.js';
import { fromDisk, suppressorSteps } from './read-model.js';

// The host's first duty: 16 kHz audio, with the far end aligned.
const { mic, farEnd, save } = await readAlignedPair();
await tf.setBackend('wasm');
const load = (file: string) => tf.loadGraphModel(fromDisk(fileURLToPath(new URL(file, import.meta.url))));
const model = await load('model.json');
const sizes = Object.fromEntries(model.inputs.map(({ name, shape = [] }) => [name, shape[1]]));

// A call costs about the same for one row as for a hundred. So each row takes a piece of the file, and starts early
// to let the network's short memory fill. A single stream is one row, without a warm-up.
const PIECE = 512;
const WARM_UP = 256;
const rows = mic.length / PIECE;
const frameOf = (signal: Float32Array, offset: number) =>
  tf.tensor(
    Array.from({ length: rows }, (_, row) =>
      Array.from({ length: sizes.mic }, (_, n) => signal[row * PIECE + offset + n] ?? 0),
    ),
  );

// The state starts as zeros, and each frame hands it to the next.
let state = { hidden: tf.zeros([rows, sizes.hidden]), feedback: tf.zeros([rows, 1]) };
const frames: Float32Array[] = [];
for (let offset = -WARM_UP; offset < PIECE; offset += sizes.mic) {
  const inputs = { far_end: frameOf(farEnd, offset), mic: frameOf(mic, offset), ...state };
  const [stages, hidden, feedback] = model.execute(inputs, ['stages', 'next_hidden', 'next_feedback']) as tf.Tensor[];
  for (const [row, values] of (offset < 0 ? [] : (stages.arraySync() as number[][][])).entries()) {
    frames[(row * PIECE + offset) / sizes.mic] = Float32Array.from(values.flat());
  }
  state = { hidden, feedback };
  tf.dispose([stages, inputs]);
}

// The host's other duties: the adaptive filter and, for a suppressor, its features and gains.
const suppress = readManifest().suppressor && suppressorSteps(tf, await load('suppressor.json'));
await save(suppress ? await cancelAndSuppress(mic, farEnd, suppress, frames) : cancelEcho(mic, farEnd, frames));
