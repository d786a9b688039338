import { SAMPLE_RATE } from '../../signal/constants.js';
import { dequantize } from '../integer/dequantize.js';
import { type Checkpoint, checkpointFile, checkpointId, loadCheckpoint, VERSION } from './checkpoint.js';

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

/** Says what a checkpoint file, a run folder or a shipped name holds. */
export async function describeCheckpoint(name: string): Promise<CheckpointInfo> {
  const checkpoint = await loadCheckpoint(name);
  const { network, training } = checkpoint;
  const latest = training.history.at(-1);
  return {
    file: await checkpointFile(name),
    id: checkpointId(checkpoint),
    formatVersion: VERSION,
    kind: network.kind,
    parameters: ('weights' in network ? network : dequantize(network)).weights.length,
    sampleRate: SAMPLE_RATE,
    architecture: network.architecture,
    steps: latest?.step ?? 0,
    audioSeconds: latest?.audioSeconds ?? 0,
    trainedClips: training.clips.length,
    validation: latest && { gainDb: latest.validationGainDb },
    recipe: training.recipe,
  };
}
