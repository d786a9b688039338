import { join } from 'node:path';
import type { Clip } from '../../data/clip.js';
import { findClips } from '../../data/dataset.js';
import { type ClipSplit, splitClips } from '../../data/examples/split.js';
import { BEST_FILE, type Checkpoint, loadCheckpoint, saveCheckpoint } from '../../model/checkpoint/checkpoint.js';
import type { IntegerNetwork } from '../../model/integer/format.js';
import type { FloatNetwork } from '../../model/network/network.js';
import { InputError } from '../../support/error.js';
import type { Recording } from '../target.js';
import { type Calibration, calibrate } from './calibrate.js';
import { layerErrors, type NlmError } from './layer-errors.js';
import type { QuantizeOptions } from './options.js';
import { makeOut } from './out-folder.js';
import { quantizeNetwork } from './quantize-network.js';
import { loadRecordings } from './recordings.js';

/** Fine-tuning must split the data in the same way, or it would train on the clips that judge it. */
export const SPLIT = { seed: 1, validationShare: 0.25 };

export type FloatCheckpoint = Checkpoint & { network: FloatNetwork };

export interface Quantized {
  float: FloatNetwork;
  calibration: Calibration;
  checkpoint: Checkpoint & { network: IntegerNetwork };
}

export async function loadFloatCheckpoint(name: string): Promise<FloatCheckpoint> {
  const { network, training } = await loadCheckpoint(name);
  if (network.kind === 'gru-plu') return { network, training };
  throw new InputError(
    `${name} holds a ${network.kind} network, which is for comparison only. Give a GRU-PLU checkpoint.`,
  );
}

/** The user's checkpoint, data and folder, checked and ready for one network or several to be quantized. */
export class Quantizer {
  private constructor(
    private readonly options: QuantizeOptions,
    readonly source: FloatCheckpoint,
    readonly clips: Clip[],
    readonly split: ClipSplit,
    private readonly recordings: Recording[],
  ) {}

  static async open(options: QuantizeOptions): Promise<Quantizer> {
    const { data, onNote } = options;
    const source = await loadFloatCheckpoint(options.checkpoint);
    const clips = await findClips(data, options);
    const split = splitClips(clips, SPLIT);
    const recordings = await loadRecordings(split.train.length > 0 ? split.train : clips, onNote);
    if (recordings.length === 0) {
      throw new InputError(
        `${data.join(', ')}: no clip to calibrate on has a far end with sound. Record the device while it plays speech; ` +
          '"nlaec check" names what is wrong with each file.',
      );
    }
    await makeOut(options);
    return new Quantizer(options, source, clips, split, recordings);
  }

  async quantize({ network: float, training }: FloatCheckpoint): Promise<Quantized> {
    const calibration = await calibrate(float, this.recordings);
    return { float, calibration, checkpoint: { network: quantizeNetwork(float, calibration), training } };
  }

  /** On the held-out clips, where there are any. */
  async layerErrors({ float, checkpoint }: Quantized): Promise<NlmError[]> {
    const heldOut = await loadRecordings(this.split.validation);
    return layerErrors(float, checkpoint.network, heldOut.length > 0 ? heldOut : this.recordings);
  }

  save({ checkpoint }: Quantized): Promise<void> {
    return saveCheckpoint(join(this.options.out, BEST_FILE), checkpoint);
  }
}
