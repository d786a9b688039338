import { join } from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';
import { sizeOf } from '../trace/node.js';
import type { RunRequest } from './run.js';
import type { OpenSession, Tensor, Values } from './session.js';

const request: RunRequest & { format: string; packages: Record<string, string> } = workerData;
const { model, folder, signals, streams = 1, format, packages } = request;
const { frameSamples } = model;

const { openSession }: { openSession: OpenSession<Values> } = await import(`../${format}/session.js`);
const session = await openSession(join(folder, model.file), packages);

const inputs: Record<string, Tensor<Values>> = {};
for (const { name, type, shape } of model.inputs) {
  const data = new (type === 'int8' ? Int8Array : Float32Array)(streams * sizeOf(shape));
  inputs[name] = { data, shape: [streams * shape[0], ...shape.slice(1)] };
}
const states = model.inputs.filter(({ fedBy }) => fedBy);
const outputNames = [model.outputs[0].name, ...states.map(({ fedBy }) => fedBy as string)];
const outputSize = sizeOf(model.outputs[0].shape);
const sizes = Object.fromEntries(model.inputs.map(({ name, shape }) => [name, sizeOf(shape)]));
const [[firstName, first]] = Object.entries(signals);
const frames = first.length / sizes[firstName] / streams;
const output = new Float32Array(streams * frames * outputSize);

const firstTimed = Math.floor(frames / 2);
let started = 0;
for (let frame = 0; frame < frames; frame++) {
  if (frame === firstTimed) started = performance.now();
  for (let stream = 0; stream < streams; stream++) {
    for (const name in signals) {
      const start = (stream * frames + frame) * sizes[name];
      inputs[name].data.set(signals[name].subarray(start, start + sizes[name]), stream * sizes[name]);
    }
  }
  const [result, ...next] = await session.run(inputs, outputNames);
  for (const [i, { name }] of states.entries()) inputs[name].data = next[i];
  for (let stream = 0; stream < streams; stream++) {
    output.set(result.subarray(stream * outputSize, (stream + 1) * outputSize), (stream * frames + frame) * outputSize);
  }
}
const samplesPerSecond = (1000 * (frames - firstTimed) * frameSamples * streams) / (performance.now() - started);
parentPort?.postMessage({ output, engine: session.engine, samplesPerSecond });
