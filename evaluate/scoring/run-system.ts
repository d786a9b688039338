import { cancelRecording, type EchoCanceller } from '../../canceller/echo-canceller.js';
import { highPass } from '../../signal/filters.js';
import { InputError } from '../../support/error.js';
import type { SweepPoint } from '../evaluation.js';
import type { ByMeasure, Reading } from '../measures.js';
import type { System } from '../systems.js';
import type { Material } from './material.js';
import { readOutput } from './output-folder.js';

export interface LiveSystem extends System {
  canceller?: EchoCanceller;
}

export interface SystemReadings {
  readings: ByMeasure<Reading>;
  /** ERLE and SDR in each of the trial's blocks. */
  blocks: ByMeasure<number[]>;
  erleCurve: number[];
  serSweep: SweepPoint[];
  snrSweep: SweepPoint[];
  failure?: string;
}

export const NOT_RUNNABLE = 'a folder holds outputs for the clips as recorded, not with a talker added or removed';
export const SUPPRESSES = 'it also suppresses and filters, so its waveform does not compare; see PESQ and AECMOS';

export function run({ canceller }: LiveSystem, mic: Float32Array, farEnd: Float32Array): Float32Array {
  if (!canceller) throw new InputError(NOT_RUNNABLE);
  canceller.reset();
  const output = cancelRecording(canceller, mic, farEnd);
  if (!output.every(Number.isFinite)) throw new InputError('its output is not finite');
  return output;
}

/** The output for `mic`, which for a folder must be the clip's own. */
export async function outputOf(system: LiveSystem, material: Material, mic: Float32Array): Promise<Float32Array> {
  if (system.outputs && mic === material.mic) return readOutput(system.outputs, material.clip, mic.length);
  return run(system, mic, material.farEnd);
}

/** What the system should ideally put out for this near-end signal, high-passed. */
export function target(system: LiveSystem, near: Float32Array): Float32Array {
  return highPass(system.filtersTalker ? run(system, near, new Float32Array(near.length)) : near);
}
