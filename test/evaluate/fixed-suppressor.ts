import { saveCheckpoint } from '../../model/checkpoint/checkpoint.js';
import { SUPPRESSOR_ARCHITECTURES, suppressorLayout } from '../../model/suppressor/architecture.js';

/** A suppressor that passes everything, and with `denoise` turns everything down by 18 dB, the talker too. */
export async function writeFixedSuppressor(path, clips = []) {
  const architecture = SUPPRESSOR_ARCHITECTURES['suppressor-small'];
  const { size, outputBias } = suppressorLayout(architecture);
  const weights = new Float32Array(size);
  for (let band = 0; band < architecture.bands; band++) weights[outputBias.offset + 2 * band] = 20;
  await saveCheckpoint(path, {
    network: { kind: 'suppressor', architecture, weights },
    training: { recipe: {}, clips, history: [] },
  });
  return path;
}
