import { quantizeSuppressor } from '../../export/quantize/quantize-suppressor.js';
import { inputSize, SUPPRESSOR_ARCHITECTURES, suppressorLayout } from '../../model/suppressor/architecture.js';
import { Random } from '../../signal/random.js';

/** A small suppressor in which every weight matters. */
export function livelySuppressor(changes = {}, seed = 1) {
  const architecture = { ...SUPPRESSOR_ARCHITECTURES['suppressor-small'], ...changes };
  const { slices, size } = suppressorLayout(architecture);
  const random = new Random(seed);
  const weights = new Float32Array(size);
  for (const { offset, size, shape } of slices) {
    for (let i = 0; i < size; i++) weights[offset + i] = random.normal() / Math.sqrt(shape[1] ?? 4);
  }
  return { kind: 'suppressor' as const, architecture, weights };
}

/** [frames, inputSize] features that wander as levels do, in whole steps of int8. */
export function wanderingFeatures(architecture, frames, seed = 1) {
  const random = new Random(seed, 'features');
  const levels = new Float32Array(inputSize(architecture));
  return Float32Array.from({ length: frames * levels.length }, (_, at) => {
    const i = at % levels.length;
    levels[i] = 0.8 * levels[i] + 0.7 * random.normal();
    return Math.max(-127, Math.min(127, Math.round(32 * levels[i]))) / 32;
  });
}

export const quantizedSuppressor = (float = livelySuppressor()) =>
  quantizeSuppressor(float, [
    wanderingFeatures(float.architecture, 500, 2),
    wanderingFeatures(float.architecture, 500, 3),
  ]);
