import { FrameCore, type NeuralInput } from '../../canceller/core/frame-core.js';
import { type IntegerNetwork, toInt16 } from '../../model/integer/format.js';
import { IntegerReference } from '../../model/integer/reference.js';
import { STAGES } from '../../model/network/stages.js';
import { HOP } from '../../signal/constants.js';
import { Random } from '../../signal/random.js';
import { concatenate, excerpt } from '../../signal/samples.js';
import { wasmModule } from '../../support/wasm-module.js';
import type { Recording } from '../target.js';
import { lookaheadOf, mainTapOf } from './cost.js';
import type { BuildOptions } from './profile.js';

const EXTREME_SAMPLES = 1024;

const pcm = (samples: Float32Array): Int16Array => Int16Array.from(samples, toInt16);
const rounded = (samples: Float32Array): Float32Array => samples.map((sample) => toInt16(sample) / 32768);

/** The recording, then both rails held and both at random, which drives every sum as far as audio can. */
export function networkVectors(
  network: IntegerNetwork,
  recording: Recording,
): Record<string, Int16Array | Float32Array> {
  const [farEnd, mic] = [recording.farEnd, recording.mic].map((signal, index) => {
    const random = new Random(index, 'rails');
    const isHigh = (n: number): boolean => (n < EXTREME_SAMPLES / 2 ? !((n >> (7 + index)) & 1) : random.next() < 0.5);
    return concatenate([signal, Float32Array.from({ length: EXTREME_SAMPLES }, (_, n) => (isHigh(n) ? 1 : -1))]);
  });
  const rows = new Float32Array(STAGES * farEnd.length);
  new IntegerReference(network).process(farEnd, mic, rows);
  const stages = rows.map((_, i) => rows[(i % STAGES) * farEnd.length + Math.floor(i / STAGES)]);
  return { networkFarEnd: pcm(farEnd), networkMic: pcm(mic), networkStages: stages };
}

/** What the library's frame core gives at the C build's filter length, with no search for the delay. */
export function cancellerVectors(
  network: IntegerNetwork,
  options: BuildOptions,
  recording: Recording,
): Record<string, Int16Array> {
  const { length } = recording.mic;
  const farEnd = rounded(recording.farEnd);
  const mic = rounded(excerpt(recording.mic, -lookaheadOf(options), length));
  const shape = { taps: options.filterLength / HOP, mainTap: mainTapOf(options) };
  const reference = new IntegerReference(network);
  const run = (input: NeuralInput): Int16Array => {
    const core = new FrameCore(wasmModule('stream'), input, shape);
    const out = new Float32Array(length);
    for (let start = 0; start < length; start += HOP) {
      core.mic.set(mic.subarray(start, start + HOP));
      core.farEnd.set(farEnd.subarray(start, start + HOP));
      if (input !== 'none') reference.process(core.farEnd, core.mic, core.stages);
      core.step();
      out.set(core.output, start);
    }
    return pcm(out);
  };
  const bothBranchesOut = run(network.architecture.adaptiveGains ? 'adaptiveGains' : 'lastStage');
  return { mic: pcm(recording.mic), farEnd: pcm(farEnd), linearOut: run('none'), bothBranchesOut };
}
