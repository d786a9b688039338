import { FrameCore, type NeuralInput } from '../../canceller/core/frame-core.js';
import { createSuppressor } from '../../canceller/suppressor/create.js';
import type { StreamSuppressor } from '../../canceller/suppressor/stream-suppressor.js';
import { type IntegerNetwork, toInt16 } from '../../model/integer/format.js';
import { IntegerReference } from '../../model/integer/reference.js';
import type { QuantizedSuppressor } from '../../model/integer/suppressor-format.js';
import { IntegerSuppressor, toInt8 } from '../../model/integer/suppressor-reference.js';
import { STAGES } from '../../model/network/stages.js';
import { toSuppressor } from '../../model/suppressor/suppressor.js';
import { HOP } from '../../signal/constants.js';
import { Random } from '../../signal/random.js';
import { concatenate, excerpt } from '../../signal/samples.js';
import { wasmModule } from '../../support/wasm-module.js';
import type { Recording } from '../target.js';
import type { IntegerSuppression } from './generate.js';
import type { BuildOptions } from './profile.js';
import { lookaheadOf, mainTapOf } from './sizes.js';

const EXTREME_SAMPLES = 1024;
const SUPPRESSOR_FRAMES = 200;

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

/** Features that wander as levels do, and ever further, until most of them lie at one end of int8 or the other. */
export function suppressorVectors(integer: QuantizedSuppressor): Record<string, Int8Array> {
  const network = new IntegerSuppressor(integer);
  const random = new Random(1, 'features');
  const [features, outputs] = [network.features, network.outputs].map(
    ({ length }) => new Int8Array(SUPPRESSOR_FRAMES * length),
  );
  for (let frame = 0; frame < SUPPRESSOR_FRAMES; frame++) {
    network.features.set(network.features.map((x) => toInt8(Math.round(0.9 * x + (5 + frame) * random.normal()))));
    network.run();
    features.set(network.features, frame * network.features.length);
    outputs.set(network.outputs, frame * network.outputs.length);
  }
  return { features, outputs };
}

/** What the library's frame core gives at the C build's filter length, with no search for the delay. */
export function cancellerVectors(
  network: IntegerNetwork,
  options: BuildOptions,
  recording: Recording,
  suppression?: IntegerSuppression,
): Record<string, Int16Array> {
  const { length } = recording.mic;
  const farEnd = rounded(recording.farEnd);
  const mic = rounded(excerpt(recording.mic, -lookaheadOf(options), length));
  const shape = { taps: options.filterLength / HOP, mainTap: mainTapOf(options) };
  const reference = new IntegerReference(network);
  const run = (input: NeuralInput, suppressor?: StreamSuppressor): Int16Array => {
    const core = new FrameCore(wasmModule('stream'), input, shape);
    const out = new Float32Array(length);
    for (let start = 0; start < length; start += HOP) {
      core.mic.set(mic.subarray(start, start + HOP));
      core.farEnd.set(farEnd.subarray(start, start + HOP));
      if (input !== 'none') reference.process(core.farEnd, core.mic, core.stages);
      core.step(suppressor);
      out.set(core.output, start);
    }
    return pcm(out);
  };
  const bothBranchesOut = run(network.architecture.adaptiveGains ? 'adaptiveGains' : 'lastStage');
  const vectors = { mic: pcm(recording.mic), farEnd: pcm(farEnd), linearOut: run('none'), bothBranchesOut };
  if (!suppression) return vectors;
  const { integer, denoise } = suppression;
  const suppressor = createSuppressor(wasmModule('stream'), toSuppressor(integer), denoise);
  return { ...vectors, suppressedOut: run('none', suppressor) };
}
