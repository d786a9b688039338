// What an example needs besides its runtime. It is bundled, so that an export depends on nothing of nlaec.
import { existsSync } from 'node:fs';
import { DEFAULT_SHAPE, FrameCore } from '../../canceller/core/frame-core.js';
import { StreamCanceller } from '../../canceller/stream-canceller.js';
import { readAudio, writeWav } from '../../data/audio.js';
import { STAGES } from '../../model/network/stages.js';
import { FRAME, HOP, SAMPLE_RATE } from '../../signal/constants.js';
import { energy } from '../../signal/levels.js';
import { excerpt } from '../../signal/samples.js';
import { embeddedNetwork, embeddedWasm } from '../web/embedded.js';

/** Aligned signals are padded with silence to whole blocks of this, with room for the filter's latency. */
const BLOCK = 1024;

export interface Pair {
  mic: Float32Array;
  farEnd: Float32Array;
  sampleRate: number;
  /** Writes the output file, without the first `latency` samples. */
  save(output: Float32Array, latency?: number): Promise<void>;
}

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
  const finder = new StreamCanceller(new WebAssembly.Module(embeddedWasm()));
  finder.process(pair.mic, pair.farEnd);
  const { delayMs } = finder.status;
  const advance = delayMs === null ? 0 : DEFAULT_SHAPE.mainTap * HOP - Math.round((delayMs * SAMPLE_RATE) / 1000);
  const length = Math.ceil((pair.mic.length + FRAME) / BLOCK) * BLOCK;
  return { ...pair, mic: excerpt(pair.mic, 0, length), farEnd: excerpt(pair.farEnd, advance, length) };
}

/** nlaec's adaptive filters, fed from the network's `stages` of each frame. The result lines up with the mic. */
export function cancelEcho(mic: Float32Array, farEnd: Float32Array, frames: Float32Array[]): Float32Array {
  const input = embeddedNetwork().architecture.adaptiveGains ? 'adaptiveGains' : 'lastStage';
  const core = new FrameCore(new WebAssembly.Module(embeddedWasm()), input);
  const frameSamples = frames[0].length / STAGES;
  const output = new Float32Array(mic.length);
  for (let start = 0; start < mic.length; start += HOP) {
    core.mic.set(mic.subarray(start, start + HOP));
    core.farEnd.set(farEnd.subarray(start, start + HOP));
    for (let i = 0; i < core.stages.length; i++) {
      const n = start + (i % HOP);
      core.stages[i] = frames[Math.floor(n / frameSamples)][Math.floor(i / HOP) * frameSamples + (n % frameSamples)];
    }
    core.step();
    output.set(core.output, start);
  }
  return output.subarray(FRAME - HOP);
}
