import { SAMPLE_RATE } from '../../signal/constants.js';
import { dequantize } from '../integer/dequantize.js';
import { suppressorLayout } from '../suppressor/architecture.js';
import { checkpointFile, checkpointId, loadAnyCheckpoint, VERSION } from './checkpoint.js';
import { type AnyCheckpoint, type Checkpoint, isSuppressor } from './format.js';

export interface CheckpointInfo {
  file: string;
  id: string;
  formatVersion: number;
  kind: string;
  parameters: number;
  sampleRate: number;
  architecture: object;
  /** Of the run that made it, not counting a run that it was fine-tuned from. */
  steps: number;
  audioSeconds: number;
  trainedClips: number;
  validation?: { gainDb: number };
  recipe: Checkpoint['training']['recipe'];
}

function parametersOf(checkpoint: AnyCheckpoint): number {
  if (isSuppressor(checkpoint)) return suppressorLayout(checkpoint.network.architecture).size;
  const { network } = checkpoint as Checkpoint;
  return ('weights' in network ? network : dequantize(network)).weights.length;
}

/** Says what a checkpoint file, a run folder or a shipped name holds. */
export async function describeCheckpoint(name: string): Promise<CheckpointInfo> {
  const checkpoint = await loadAnyCheckpoint(name);
  const { network, training } = checkpoint;
  const latest = training.history.at(-1);
  return {
    file: await checkpointFile(name),
    id: checkpointId(checkpoint),
    formatVersion: VERSION,
    kind: network.kind,
    parameters: parametersOf(checkpoint),
    sampleRate: SAMPLE_RATE,
    architecture: network.architecture,
    steps: latest?.step ?? 0,
    audioSeconds: latest?.audioSeconds ?? 0,
    trainedClips: training.clips.length,
    validation: latest && { gainDb: latest.validationGainDb },
    recipe: training.recipe,
  };
}
