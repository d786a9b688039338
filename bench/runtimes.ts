import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createStreamNetwork } from '../canceller/network/create.js';
import { ONNX_RUNTIME } from '../export/onnx/target.js';
import { builtInRecording } from '../export/recording.js';
import { installCommand, type Runtime, runModel } from '../export/runtime/run.js';
import { type ExportFormat, TARGETS } from '../export/targets.js';
import { TFJS_RUNTIME } from '../export/tfjs/target.js';
import { LITERT_RUNTIME } from '../export/tflite/target.js';
import { WEB_RUNTIME } from '../export/web/target.js';
import { loadCheckpoint } from '../model/checkpoint/checkpoint.js';
import type { FloatNetwork } from '../model/network/network.js';
import { STAGES } from '../model/network/stages.js';
import { HOP, SAMPLE_RATE } from '../signal/constants.js';
import { looped } from '../signal/samples.js';

/** Each runtime, and the samples that keep it busy for a few seconds. */
const CASES: [Runtime, number][] = [
  [{ ...ONNX_RUNTIME, packages: ['onnxruntime-node'] }, 2 ** 15],
  [{ ...ONNX_RUNTIME, packages: ['onnxruntime-web'] }, 2 ** 15],
  [LITERT_RUNTIME, 2 ** 15],
  [TFJS_RUNTIME, 2 ** 10],
  [WEB_RUNTIME, 2 ** 19],
];

const recording = builtInRecording();

/** In frames as long as ONNX Runtime's. The first pass warms up. */
async function nativeSamplesPerSecond(network: FloatNetwork): Promise<number> {
  const stream = await createStreamNetwork(network);
  const { farEnd, mic } = recording;
  const stages = new Float32Array(STAGES * HOP);
  const pass = (): void => {
    for (let at = 0; at < mic.length; at += HOP)
      stream.process(farEnd.subarray(at, at + HOP), mic.subarray(at, at + HOP), stages);
  };
  const passes = 20;
  pass();
  const started = performance.now();
  for (let i = 0; i < passes; i++) pass();
  return (1000 * passes * mic.length) / (performance.now() - started);
}

/** One stream on one thread, in each runtime that is installed. */
export async function benchRuntimes(checkpoint = 'default'): Promise<string[][]> {
  const { network } = await loadCheckpoint(checkpoint);
  if (network.kind !== 'gru-plu') throw new Error(`${checkpoint} is not a float checkpoint.`);
  const native = await nativeSamplesPerSecond(network);
  const row = (runtime: string, work: string, rate: number): string[] => [
    runtime,
    work,
    (rate / SAMPLE_RATE).toPrecision(3),
    work === 'network' ? (native / rate).toFixed(1) : '',
  ];
  const rows = [
    ['One stream in', 'runs', 'x real time', 'native is x faster'],
    row('nlaec, native', 'network', native),
  ];
  for (const [runtime, samples] of CASES) {
    const folder = mkdtempSync(join(tmpdir(), 'nlaec-bench-'));
    try {
      const write = await TARGETS[runtime.format as ExportFormat]();
      for (const { vectors, verify: _, ...model } of (await write({ checkpoint, network, folder, recording })).models) {
        const names = model.inputs.filter(({ fedBy }) => !fedBy).map(({ name }) => name);
        const signals = Object.fromEntries(
          names.map((name) => [name, looped(vectors[name] as Float32Array, 0, samples)]),
        );
        const result = await runModel(runtime, { model, folder, signals });
        const work = 'stages' in vectors ? 'network' : 'canceller';
        const absent = `absent: ${installCommand(runtime)} --no-save --ignore-scripts`;
        rows.push(result ? row(result.runtime, work, result.samplesPerSecond) : [absent, work, '', '']);
      }
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }
  return rows;
}
