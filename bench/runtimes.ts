import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Canceller } from '../canceller/canceller.js';
import { ONNX_RUNTIME } from '../export/onnx/target.js';
import { builtInRecording } from '../export/recording.js';
import { installCommand, type Runtime, runModel } from '../export/runtime/run.js';
import { openSources } from '../export/sources.js';
import type { WrittenModel } from '../export/target.js';
import type { ExportFormat } from '../export/targets.js';
import { TFJS_RUNTIME } from '../export/tfjs/target.js';
import { LITERT_RUNTIME } from '../export/tflite/target.js';
import { WEB_RUNTIME } from '../export/web/target.js';
import { SAMPLE_RATE } from '../signal/constants.js';
import { looped } from '../signal/samples.js';

/** Each runtime, and the samples that keep it busy for a second or two with `default`. */
const RUNTIMES: [Runtime, number][] = [
  [WEB_RUNTIME, 2 ** 18],
  [LITERT_RUNTIME, 2 ** 15],
  [{ ...ONNX_RUNTIME, packages: ['onnxruntime-node'] }, 2 ** 14],
  [{ ...ONNX_RUNTIME, packages: ['onnxruntime-web'] }, 2 ** 14],
  [TFJS_RUNTIME, 2 ** 9],
];

/** What is exported, how many times as much audio it gets, and which of its models are timed. */
const CASES = [
  { checkpoint: 'tiny', suppress: true, length: 4, files: /^(canceller|nlaec)/ },
  { checkpoint: 'default', suppress: false, length: 1, files: /./ },
];

const recording = builtInRecording();

/** In chunks of 10 ms, over the second half, as the runtimes are timed. */
async function librarySamplesPerSecond(options: { checkpoint: string; suppress: boolean }): Promise<number> {
  const canceller = await Canceller.create(options);
  const [mic, farEnd] = [recording.mic, recording.farEnd].map((signal) => looped(signal, 0, 10 * SAMPLE_RATE));
  const output = new Float32Array(SAMPLE_RATE / 100);
  const pass = (): number => {
    const started = performance.now();
    for (let at = 0, end = output.length; end <= mic.length; at = end, end += output.length) {
      canceller.process(mic.subarray(at, end), farEnd.subarray(at, end), output);
    }
    return (1000 * mic.length) / (performance.now() - started);
  };
  pass();
  return pass();
}

function signalsFor({ inputs, vectors }: WrittenModel, samples: number): Record<string, Float32Array> {
  const names = inputs.filter(({ fedBy }) => !fedBy).map(({ name }) => name);
  return Object.fromEntries(names.map((name) => [name, looped(vectors[name] as Float32Array, 0, samples)]));
}

/** One stream on one thread, in the library and in each runtime that is installed. */
export async function benchRuntimes(): Promise<string[][]> {
  const rows = [['One stream in', 'of', 'runs', 'x real time', 'library is x faster']];
  for (const { checkpoint, suppress, length, files } of CASES) {
    const source = suppress ? `${checkpoint} --suppress` : checkpoint;
    const library = await librarySamplesPerSecond({ checkpoint, suppress });
    const figures = (rate: number): string[] => [(rate / SAMPLE_RATE).toPrecision(3), (library / rate).toFixed(1)];
    rows.push(['the library', source, 'Canceller', ...figures(library)]);
    for (const [runtime, samples] of RUNTIMES) {
      const folder = mkdtempSync(join(tmpdir(), 'nlaec-bench-'));
      try {
        const { write } = await openSources({ checkpoint, suppress, format: runtime.format as ExportFormat });
        for (const written of (await write({ checkpoint, folder, recording })).models) {
          const { vectors: _vectors, verify: _verify, ...model } = written;
          if (!files.test(model.file)) continue;
          const result = await runModel(runtime, { model, folder, signals: signalsFor(written, length * samples) });
          const absent = `absent: ${installCommand(runtime)} --no-save --ignore-scripts`;
          rows.push([
            result?.runtime ?? absent,
            source,
            model.file,
            ...(result ? figures(result.samplesPerSecond) : ['', '']),
          ]);
        }
      } finally {
        rmSync(folder, { recursive: true, force: true });
      }
    }
  }
  return rows;
}
