import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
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
    network.kind === 'gru-plu-int8'
      ? `${name} is quantized already. Give the float checkpoint that it came from.`
      : `${name} holds a ${network.kind} network, which is for comparison only. Give a GRU-PLU checkpoint.`,
  );
}

/** A float checkpoint took training to make, so not even `force` replaces one. */
async function checkOut({ out, force }: QuantizeOptions): Promise<void> {
  const file = join(out, BEST_FILE);
  if (out === '') throw new InputError('--out is empty. Name a folder.');
  if (!existsSync(file)) return;
  const earlier = await loadCheckpoint(file).catch(() => undefined);
  if (earlier && earlier.network.kind !== 'gru-plu-int8') {
    throw new InputError(`${out} holds a float checkpoint, which would be lost. Choose another --out.`);
  }
  if (!force) throw new InputError(`${file} exists already. Choose another --out, or add --force to replace it.`);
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
    const { data, out, onNote } = options;
    const source = await loadFloatCheckpoint(options.checkpoint);
    await checkOut(options);
    const clips = await findClips(data, options);
    const split = splitClips(clips, SPLIT);
    const recordings = await loadRecordings(split.train.length > 0 ? split.train : clips, onNote);
    if (recordings.length === 0) {
      throw new InputError(
        `${data.join(', ')}: no clip to calibrate on has a far end with sound. Record the device while it plays speech; ` +
          '"nlaec check" names what is wrong with each file.',
      );
    }
    await mkdir(out, { recursive: true }).catch((error: Error) => {
      throw new InputError(`${out} cannot be made a folder (${error.message}). Choose another --out.`);
    });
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
