import { CELL_STEP } from '../../model/integer/dequantize.js';
import type { IntegerNetwork } from '../../model/integer/format.js';
import { IntegerReference } from '../../model/integer/reference.js';
import { NLM_NAMES } from '../../model/network/architecture.js';
import type { FloatNetwork } from '../../model/network/network.js';
import { STAGES } from '../../model/network/stages.js';
import type { Recording } from '../target.js';
import { excerptsOf, STRIDE, stageAt, traceFloat } from './trace.js';

export interface NlmError {
  name: string;
  /** How far the error lies below the float layer's own variation, in dB; null where there is none. */
  grusBelowDb: (number | null)[];
  stageBelowDb: number | null;
}

/** Compares some channels with their quantized twins. A channel's mean is no signal, but an error in it is an error. */
export class Comparison {
  private readonly sums: Float64Array;
  private squares = 0;
  private errors = 0;
  private count = 0;

  constructor(channels: number) {
    this.sums = new Float64Array(channels);
  }

  add(channel: number, exact: number, quantized: number): void {
    this.sums[channel] += exact;
    this.squares += exact ** 2;
    this.errors += (quantized - exact) ** 2;
    this.count++;
  }

  get belowDb(): number | null {
    const constant = (this.sums.reduce((total, sum) => total + sum ** 2, 0) * this.sums.length) / this.count;
    const belowDb = 10 * Math.log10((this.squares - constant) / this.errors);
    return Number.isFinite(belowDb) ? belowDb : null;
  }
}

/** Runs both networks on the recordings. A layer's error includes all that it inherits from those before it. */
export async function layerErrors(
  float: FloatNetwork,
  integer: IntegerNetwork,
  recordings: Recording[],
): Promise<NlmError[]> {
  const { cells, grusPerNlm } = float.architecture;
  const excerpts = excerptsOf(recordings);
  const reference = new IntegerReference(integer);
  const states = excerpts.map(() => reference.state.slice());
  const grus = Array.from({ length: STAGES * grusPerNlm }, () => new Comparison(cells));
  const outputs = NLM_NAMES.map(() => new Comparison(1));
  const quantized = new Float32Array(STAGES * STRIDE);

  await traceFloat(float, excerpts, ({ start, stages, state }) => {
    for (const [column, { farEnd, mic }] of excerpts.entries()) {
      reference.state.set(states[column]);
      reference.process(farEnd.subarray(start, start + STRIDE), mic.subarray(start, start + STRIDE), quantized);
      states[column].set(reference.state);
      for (let row = 0; row < grus.length * cells; row++) {
        const exact = state[row * excerpts.length + column];
        grus[Math.floor(row / cells)].add(row % cells, exact, reference.state[row] * CELL_STEP);
      }
      for (let i = 0; i < quantized.length; i++) {
        const stage = Math.floor(i / STRIDE);
        outputs[stage].add(0, stages[stageAt(i % STRIDE, stage) + column], quantized[i]);
      }
    }
  });
  return NLM_NAMES.map((name, index) => ({
    name,
    grusBelowDb: grus.slice(index * grusPerNlm, (index + 1) * grusPerNlm).map(({ belowDb }) => belowDb),
    stageBelowDb: outputs[index].belowDb,
  }));
}
