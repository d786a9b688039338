import { fileURLToPath } from 'node:url';
import * as tf from '@tensorflow/tfjs';
import '@tensorflow/tfjs-backend-wasm';
import { cancelAndSuppress, readAlignedPair } from '../example/host.js';
import { fromDisk, suppressorSteps } from './read-model.js';

const { mic, farEnd, save } = await readAlignedPair();
await tf.setBackend('wasm');
const model = await tf.loadGraphModel(fromDisk(fileURLToPath(new URL('suppressor.json', import.meta.url))));
await save(await cancelAndSuppress(mic, farEnd, suppressorSteps(tf, model)));
