// What an example needs besides its runtime. It is bundled, so that an export depends on nothing of nlaec.
import { existsSync, readFileSync } from 'node:fs';
import { DEFAULT_SHAPE } from '../../canceller/core/frame-core.js';
import { StreamCanceller } from '../../canceller/stream-canceller.js';
import { readAudio, writeWav } from '../../data/audio.js';
import type { Architecture } from '../../model/network/architecture.js';
import { STAGES } from '../../model/network/stages.js';
import type { SuppressorArchitecture } from '../../model/suppressor/architecture.js';
import { FRAME, HOP, SAMPLE_RATE } from '../../signal/constants.js';
import { energy } from '../../signal/levels.js';
import { excerpt } from '../../signal/samples.js';
import type { Manifest, ModelInfo } from '../manifest.js';
import { embeddedWasm } from '../web/embedded.js';
import { type CoreParts, featuresOf, runCore } from './core.js';

/** Aligned signals are padded with silence to whole blocks of this, with room for the filter's latency. */
const BLOCK = 1024;

export interface Pair {
  mic: Float32Array;
  farEnd: Float32Array;
  sampleRate: number;
  /** Writes the output file, without the first `latency` samples. */
  save(output: Float32Array, latency?: number): Promise<void>;
}

const wasm = (): WebAssembly.Module => new WebAssembly.Module(embeddedWasm());

function fail(message: string): never {
  process.stderr.write(`${message}\n`);
  process.exit(2);
}

/** The two files that the command line names, made equally long. */
export async function readPair(): Promise<Pair> {
  const [micFile, farFile, outFile] = process.argv.slice(2);
  if (!outFile) fail('Usage: node example.mjs MIC.wav FAR.wav OUT.wav');
  if (existsSync(outFile)) fail(`${outFile} exists. Remove it, or name another output.`);
  const [{ samples: mic, sampleRate }, far] = await Promise.all([
    readAudio(micFile, { isMic: true }),
    readAudio(farFile),
  ]).catch((error: Error) => fail(error.message));
  if (far.sampleRate !== sampleRate) fail(`${farFile} is not at the mic's ${sampleRate} Hz. Resample it first.`);
  const save = async (output: Float32Array, latency = 0): Promise<void> => {
    const clean = excerpt(output, latency, mic.length);
    await writeWav(outFile, clean, sampleRate).catch((error: Error) => fail(error.message));
    const gainDb = 10 * Math.log10(energy(mic.subarray(mic.length >> 1)) / energy(clean.subarray(mic.length >> 1)));
    process.stdout.write(`Wrote ${outFile}. Its second half is ${gainDb.toFixed(1)} dB below the mic's.\n`);
  };
  return { mic, farEnd: excerpt(far.samples, 0, mic.length), sampleRate, save };
}

/** The same at 16 kHz, with the far end moved by one fixed delay to where the filter expects it. */
export async function readAlignedPair(): Promise<Pair> {
  const pair = await readPair();
  if (pair.sampleRate !== SAMPLE_RATE)
    fail(`The model needs ${SAMPLE_RATE} Hz audio. Try "sox IN.wav -r 16k OUT.wav".`);
  const finder = new StreamCanceller(wasm());
  finder.process(pair.mic, pair.farEnd);
  const { delayMs } = finder.status;
  const advance = delayMs === null ? 0 : DEFAULT_SHAPE.mainTap * HOP - Math.round((delayMs * SAMPLE_RATE) / 1000);
  const length = Math.ceil((pair.mic.length + FRAME) / BLOCK) * BLOCK;
  return { ...pair, mic: excerpt(pair.mic, 0, length), farEnd: excerpt(pair.farEnd, advance, length) };
}

export const readManifest = (): Manifest => JSON.parse(readFileSync(new URL('manifest.json', import.meta.url), 'utf8'));

/** What the manifest says of a model. */
export function modelInfo(file: string): ModelInfo & { stateShape: number[] } {
  const model = readManifest().models.find((model) => model.file === file) ?? fail(`manifest.json lacks ${file}.`);
  return { ...model, stateShape: model.inputs[model.inputs.length - 1].shape };
}

/** Stands in for the network, with the `stages` that a runtime made of each frame. */
function replayed(frames: Float32Array[]): CoreParts['network'] {
  const frameSamples = frames[0].length / STAGES;
  let start = 0;
  return {
    architecture: readManifest().source.architecture as Architecture,
    process(_farEnd, _mic, stages) {
      for (let i = 0; i < stages.length; i++) {
        const n = start + (i % HOP);
        stages[i] = frames[Math.floor(n / frameSamples)][Math.floor(i / HOP) * frameSamples + (n % frameSamples)];
      }
      start += HOP;
    },
  };
}

/** nlaec's adaptive filters, fed from the network's `stages` of each frame. The result lines up with the mic. */
export function cancelEcho(mic: Float32Array, farEnd: Float32Array, frames: Float32Array[]): Float32Array {
  return runCore(wasm(), { mic, farEnd }, { network: replayed(frames) }).subarray(FRAME - HOP);
}

/** The same with a suppressor, whose network `step` runs. Without `frames`, it follows the linear filter alone. */
export async function cancelAndSuppress(
  mic: Float32Array,
  farEnd: Float32Array,
  step: (features: Float32Array) => Promise<Float32Array>,
  frames?: Float32Array[],
): Promise<Float32Array> {
  const { denoise, ...source } = readManifest().suppressor ?? fail('manifest.json names no suppressor.');
  const architecture = source.architecture as SuppressorArchitecture;
  // A runtime answers later, and the filters cannot wait. So they run twice: to ask, and to apply the answers.
  const answers: Float32Array[] = [];
  for (const features of featuresOf(wasm(), { mic, farEnd }, architecture, frames && replayed(frames))) {
    answers.push(await step(features));
  }
  let frame = 0;
  const suppressor: CoreParts['suppressor'] = { architecture, step: (_, outputs) => outputs.set(answers[frame++]) };
  const network = frames && replayed(frames);
  return runCore(wasm(), { mic, farEnd }, { network, suppressor, denoise }).subarray(FRAME - HOP);
}
