import { packNetwork } from '../canceller/network/pack.js';
import { WasmNetwork } from '../canceller/network/wasm-network.js';
import { StreamCanceller } from '../canceller/stream-canceller.js';
import { synthesizeSpeech } from '../data/simulation/speech.js';
import { loadNativeAddon, nativeStreamNetwork } from '../model/kernels/native.js';
import type { Architecture } from '../model/network/architecture.js';
import type { FloatNetwork } from '../model/network/network.js';
import type { StreamNetwork } from '../model/network/stream-network.js';
import { initialWeights } from '../model/network/weights.js';
import { scale } from '../signal/levels.js';
import { Random } from '../signal/random.js';
import { excerpt } from '../signal/samples.js';
import { wasmModule } from '../support/wasm-module.js';

const SECONDS = 4;
const PAPER_SIZE: Architecture = {
  cells: 16,
  grusPerNlm: 3,
  skips: true,
  inputScale: 4,
  micScale: 1,
  adaptiveGains: true,
};

/** Times real time in chunks of 10 ms, after a first pass that finds the echo and warms the compiler up. */
function speed(network: StreamNetwork | undefined, sampleRate: number, level: number): string {
  const canceller = new StreamCanceller(wasmModule('stream'), network && { network, adaptiveGains: true }, {
    sampleRate,
  });
  const farEnd = scale(synthesizeSpeech(new Random(1), SECONDS * sampleRate), 0.1);
  const mic = scale(excerpt(farEnd, -800, farEnd.length), 0.5);
  canceller.process(mic, farEnd);
  for (const signal of [mic, farEnd]) scale(signal, level);
  const chunk = sampleRate / 100;
  const output = new Float32Array(chunk);
  const start = process.cpuUsage();
  for (let at = 0; at < mic.length; at += chunk)
    canceller.process(mic.subarray(at, at + chunk), farEnd.subarray(at, at + chunk), output);
  return (SECONDS / (process.cpuUsage(start).user / 1e6)).toFixed(1);
}

/** One stream on one core, with a network of the paper's size. Silence shows whether denormals slow it. */
export async function benchStream(): Promise<string[][]> {
  const random = new Random(1);
  const network: FloatNetwork = {
    kind: 'gru-plu',
    architecture: PAPER_SIZE,
    weights: initialWeights(PAPER_SIZE, () => random.next()),
  };
  const addon = await loadNativeAddon().catch(() => undefined);
  const makers: [string, () => StreamNetwork | undefined][] = [
    ['linear', () => undefined],
    ['WebAssembly network', () => new WasmNetwork(wasmModule('stream'), packNetwork(network))],
  ];
  if (addon) makers.push(['native network', () => nativeStreamNetwork(addon, network)]);
  return [
    ['canceller, times real time', '16 kHz', '48 kHz', '16 kHz, silence'],
    ...makers.map(([name, make]) => [name, speed(make(), 16000, 1), speed(make(), 48000, 1), speed(make(), 16000, 0)]),
  ];
}
