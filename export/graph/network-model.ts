import { type Architecture, stateSize } from '../../model/network/architecture.js';
import { STAGES } from '../../model/network/stages.js';
import type { ModelInfo } from '../manifest.js';

export type ModelInterface = Omit<ModelInfo, 'vectors' | 'verification'>;

export const ALIGN_DUTY =
  "Delay the far end so that it leads its echo's first path by about 12 ms (192 samples), and keep it so when the delay jumps or the clocks drift.";
export const RATE_DUTY = 'Resample both signals to 16 kHz mono, with full scale at ±1.';

const FILTER_DUTY =
  'Run an adaptive filter from the last stage (xNL) to the mic, and subtract its output from the mic.';
const GAINS_DUTY =
  "Fit this device's stage gains g, which start at 1: the filter's best input is far_end + Σ g[m] (stage[m] − stage[m−1]), with far_end as stage[−1].";
const GUARD_DUTY = 'Run a second filter on the far end itself, and fall back on it whenever it leaves less echo.';

/** The inputs and outputs that every graph of the network alone has. */
export function networkInterface(file: string, architecture: Architecture, frameSamples: number): ModelInterface {
  const type = 'float32';
  const hidden = [1, stateSize(architecture) - 1];
  return {
    file,
    holds: 'the network alone, which predicts how the loudspeaker distorts the far end',
    frameSamples,
    latencySamples: 0,
    inputs: [
      { name: 'far_end', type, shape: [1, frameSamples], meaning: 'The aligned far end.' },
      { name: 'mic', type, shape: [1, frameSamples], meaning: 'The microphone.' },
      { name: 'hidden', type, shape: hidden, meaning: "Every GRU's cells.", fedBy: 'next_hidden' },
      { name: 'feedback', type, shape: [1, 1], meaning: 'Δ of the sample before.', fedBy: 'next_feedback' },
    ],
    outputs: [
      { name: 'stages', type, shape: [1, STAGES, frameSamples], meaning: "I, H, Δ and xNL, in the far end's scale." },
      { name: 'next_hidden', type, shape: hidden, meaning: 'State.' },
      { name: 'next_feedback', type, shape: [1, 1], meaning: 'State.' },
    ],
    hostMust: [RATE_DUTY, ALIGN_DUTY, FILTER_DUTY, ...(architecture.adaptiveGains ? [GAINS_DUTY] : []), GUARD_DUTY],
  };
}
