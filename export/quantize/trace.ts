import { openBackend } from '../../model/backend.js';
import { stateSize } from '../../model/network/architecture.js';
import type { FloatNetwork } from '../../model/network/network.js';
import { STAGES } from '../../model/network/stages.js';
import { tf } from '../../model/tf.js';
import { peak, scale } from '../../signal/levels.js';
import { looped } from '../../signal/samples.js';
import type { Recording } from '../target.js';

const EXCERPTS = 64;
const MAX_SAMPLES = 8192;
/** Samples between looks at the state. Neighbouring samples would add little. */
export const STRIDE = 32;

/**
 * Short, evenly spread parts of the recordings. With `loudEvery`, that share of them is raised to full scale, so that
 * quiet data does not leave the loud end of the range unseen.
 */
export function excerptsOf(recordings: Recording[], loudEvery = 0): Recording[] {
  const samples = recordings.reduce((sum, { mic }) => sum + mic.length, 0);
  const length = Math.min(MAX_SAMPLES, STRIDE * Math.ceil((2 * samples) / EXCERPTS / STRIDE));
  return Array.from({ length: EXCERPTS }, (_, index) => {
    const position = ((index + 0.5) / EXCERPTS) * recordings.length;
    const recording = recordings[Math.floor(position)];
    const start = Math.floor((position % 1) * Math.max(0, recording.mic.length - length));
    const [mic, farEnd] = [recording.mic, recording.farEnd].map((signal) => looped(signal, start, length));
    const gain = index % loudEvery === 0 ? 1 / Math.max(peak(farEnd), peak(mic), 0.01) : 1;
    return { mic: scale(mic, gain), farEnd: scale(farEnd, gain) };
  });
}

/** The float network's run over one stride. Every array has a column for each excerpt. */
export interface Glimpse {
  /** The stride's first sample. */
  start: number;
  /** [STRIDE, STAGES, excerpts] */
  stages: Float32Array;
  /** [stateSize, excerpts], after the stride. */
  state: Float32Array;
}

/** Runs the float network on all excerpts at once, and shows its insides after every stride. */
export async function traceFloat(
  { architecture, weights }: FloatNetwork,
  excerpts: Recording[],
  see: (glimpse: Glimpse) => void,
): Promise<void> {
  const backend = await openBackend('auto', 1);
  const batch = excerpts.length;
  let state: Float32Array = new Float32Array(stateSize(architecture) * batch);
  for (let start = 0; start < excerpts[0].mic.length; start += STRIDE) {
    const window = (signal: keyof Recording): tf.Tensor2D =>
      tf.tensor2d(
        Float32Array.from(
          { length: STRIDE * batch },
          (_, i) => excerpts[i % batch][signal][start + Math.floor(i / batch)],
        ),
        [STRIDE, batch],
      );
    const outputs = tf.tidy(() => {
      const inputs = { farEnd: window('farEnd'), mic: window('mic'), weights: tf.tensor1d(weights) };
      return {
        ...backend.network(architecture, { ...inputs, state: tf.tensor2d(state, [state.length / batch, batch]) }),
      };
    });
    state = Float32Array.from(await outputs.state.data());
    see({ start, stages: await outputs.stages.data<'float32'>(), state });
    tf.dispose(outputs);
  }
}

/** Where stage `stage` of sample `sample` lies in a glimpse, for the first excerpt. */
export const stageAt = (sample: number, stage: number): number => (sample * STAGES + stage) * EXCERPTS;
