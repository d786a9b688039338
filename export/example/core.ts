// nlaec's own filters over a whole aligned recording: what the examples lean on, and what exports are verified against.
import { FrameCore, type NeuralInput } from '../../canceller/core/frame-core.js';
import type { StreamWasm } from '../../canceller/kernels.js';
import { StreamSuppressor } from '../../canceller/suppressor/stream-suppressor.js';
import type { SuppressorNetwork } from '../../canceller/suppressor/wasm-network.js';
import type { Architecture } from '../../model/network/architecture.js';
import type { StreamNetwork } from '../../model/network/stream-network.js';
import { HOP } from '../../signal/constants.js';
import type { Recording } from '../target.js';

export const neuralInputOf = ({ adaptiveGains }: Architecture): NeuralInput =>
  adaptiveGains ? 'adaptiveGains' : 'lastStage';

export interface CoreParts {
  /** Without it, the linear filter runs alone. */
  network?: Pick<StreamNetwork, 'process'> & { architecture: Architecture };
  suppressor?: Omit<SuppressorNetwork, 'reset'>;
  denoise?: boolean;
}

/** The result lags the mic by `FRAME - HOP` samples. */
export function runCore(
  wasm: StreamWasm,
  { mic, farEnd }: Recording,
  { network, suppressor, denoise = false }: CoreParts,
): Float32Array {
  const core = new FrameCore(wasm, network ? neuralInputOf(network.architecture) : 'none');
  const stage = suppressor && new StreamSuppressor(wasm, Object.assign(suppressor, { reset() {} }), denoise);
  const output = new Float32Array(mic.length);
  for (let start = 0; start < mic.length; start += HOP) {
    core.mic.set(mic.subarray(start, start + HOP));
    core.farEnd.set(farEnd.subarray(start, start + HOP));
    network?.process(core.farEnd, core.mic, core.stages);
    core.step(stage);
    output.set(core.output, start);
  }
  return output;
}

/** What a suppressor is fed, frame by frame. Nothing that it answers changes that. */
export function featuresOf(
  wasm: StreamWasm,
  recording: Recording,
  architecture: SuppressorNetwork['architecture'],
  network?: CoreParts['network'],
): Float32Array[] {
  const frames: Float32Array[] = [];
  runCore(wasm, recording, {
    network,
    suppressor: { architecture, step: (features) => frames.push(features.slice()) },
  });
  return frames;
}
