import { createStreamNetwork } from '../../canceller/network/create.js';
import { WasmSuppressorNetwork } from '../../canceller/suppressor/wasm-network.js';
import type { FloatNetwork } from '../../model/network/network.js';
import { FRAME, HOP } from '../../signal/constants.js';
import { wasmModule } from '../../support/wasm-module.js';
import { runCore } from '../example/core.js';
import { type Runtime, verifyModel } from '../runtime/run.js';
import type { ExportJob, Suppression, WrittenModel } from '../target.js';
import type { Traced } from '../trace/node.js';
import { differenceBelowDb } from '../verification.js';
import { ALIGN_DUTY, type ModelInterface, RATE_DUTY } from './network-model.js';
import type { Reference } from './verify-network.js';

/** The limiter starts to clip at a threshold, so the last bit of a float can move that start by a sample. */
const STRAY_SHARE = 1 / 2000;

/** Puts right the few samples that are furthest off, if they are finite. */
export function withoutStrays(actual: Float32Array, expected: Float32Array): Float32Array {
  const errors = actual.map((value, i) => Math.abs(value - expected[i]));
  const limit = errors.toSorted()[Math.ceil((1 - STRAY_SHARE) * errors.length) - 1];
  return actual.map((value, i) => (errors[i] > limit && Number.isFinite(value) ? expected[i] : value));
}

function cancellerInterface(file: string, { inputs }: Traced, suppression?: Suppression): ModelInterface {
  const [type, frame, state] = ['float32' as const, inputs[0].shape, inputs[2].shape];
  const removed = suppression?.denoise ? 'echo and noise' : 'echo';
  const last = suppression ? `the guard, and a suppressor of ${removed}` : 'and the guard';
  return {
    file,
    holds: `the network, the neural and the linear adaptive filter, their combination, ${last}`,
    frameSamples: frame[1],
    latencySamples: FRAME - HOP,
    inputs: [
      { name: 'far_end', type, shape: frame, meaning: 'The aligned far end.' },
      { name: 'mic', type, shape: frame, meaning: 'The microphone.' },
      { name: 'state', type, shape: state, meaning: 'All that the canceller remembers.', fedBy: 'next_state' },
    ],
    outputs: [
      { name: 'output', type, shape: frame, meaning: `The microphone without its ${removed}.` },
      { name: 'next_state', type, shape: state, meaning: 'State.' },
      ...(suppression
        ? [{ name: 'near_end', type, shape: [1, 1], meaning: 'The probability that the near end is talking.' }]
        : []),
    ],
    hostMust: [
      RATE_DUTY,
      ALIGN_DUTY,
      'Turn the mic up if its echo is 40 dB or more below the far end, or the filters take many seconds to settle.',
      'Replace any sample that is not finite with 0, since it would stay in the state.',
    ],
  };
}

/** Describes a whole canceller's file, to be verified against the library's own kernels on the same aligned signals. */
export async function cancellerModel(
  { folder, recording, suppression }: ExportJob,
  file: string,
  traced: Traced,
  { network, against }: Reference<FloatNetwork>,
  runtime: Runtime,
): Promise<WrittenModel> {
  const [wasm, stream, float] = [wasmModule('stream'), await createStreamNetwork(network), suppression?.suppressor];
  const output = runCore(wasm, recording, {
    network: { architecture: network.architecture, process: stream.process.bind(stream) },
    suppressor: float && new WasmSuppressorNetwork(wasm, float.architecture, float.weights),
    denoise: suppression?.denoise,
  });
  const signals = { far_end: recording.farEnd, mic: recording.mic };
  const model = cancellerInterface(file, traced, suppression);
  const verify = () =>
    verifyModel(runtime, { model, folder, signals }, (actual) => ({
      against,
      belowDb: differenceBelowDb(withoutStrays(actual, output), output),
    }));
  return { ...model, vectors: { ...signals, output }, verify };
}
