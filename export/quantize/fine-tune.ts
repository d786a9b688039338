import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { configSchema, presetConfig } from '../../train/config.js';
import type { TrainOptions, trainWith } from '../../train/train.js';
import type { QuantizeOptions } from './options.js';
import { weightsAsQuantized } from './quantize-network.js';
import { type FloatCheckpoint, loadFloatCheckpoint, type Quantized, SPLIT } from './quantizer.js';

/** Fine-tuning's learning rate, as a share of the one that the checkpoint was trained with. */
const RATE_SHARE = 0.1;

/** Trains on with the checkpoint's own recipe, gently, on the weights as they will be rounded. */
export async function fineTune(
  { checkpoint, data, speech, threads, micChannel, farChannel, minutes, onNote, onProgress }: QuantizeOptions,
  plain: Quantized,
  train: typeof trainWith,
): Promise<FloatCheckpoint> {
  const settings = configSchema.omit({ epochs: true, batchSize: true }).partial().strip();
  const recipe = settings.safeParse(plain.checkpoint.training.recipe).data;
  const learningRate = RATE_SHARE * (recipe?.learningRate ?? presetConfig('default').learningRate);
  const out = mkdtempSync(join(tmpdir(), 'nlaec-quantize-'));
  const options: TrainOptions = {
    ...{ data, threads, micChannel, farChannel, minutes, out, onNote },
    speech: speech ? [speech] : [],
    from: checkpoint,
    config: { ...recipe, ...SPLIT, learningRate, schedule: 'decay' },
    onProgress: ({ fraction }) => onProgress?.({ task: 'train', fraction }),
  };
  try {
    await train(options, { effectiveWeights: weightsAsQuantized(plain.float, plain.calibration) });
    return await loadFloatCheckpoint(out);
  } finally {
    rmSync(out, { recursive: true, force: true });
  }
}
