import { inputSize, outputSize } from '../../../model/suppressor/architecture.js';
import { Random } from '../../../signal/random.js';

export const TOY = { bands: 16, bandFeatures: 1, globalFeatures: 4, dense: 8, cells: 8, grus: 1, local: 4 };
const FRAMES = 24;

/** A band's gains follow its own feature, and the talker is a feature of the frame before, which takes memory. */
function toyScene(...keys) {
  const random = new Random(...keys);
  const [inputs, outputs] = [inputSize(TOY), outputSize(TOY)];
  const features = Float32Array.from({ length: FRAMES * inputs }, () => random.uniform(-2, 2));
  const targets = Float32Array.from({ length: FRAMES * outputs }, (_, i) => {
    const [frame, output] = [Math.floor(i / outputs), i % outputs];
    if (output === outputs - 1) return Number(features[frame * inputs - 1] > 0);
    return 1 / (1 + Math.exp(-2 * features[frame * inputs + (output >> 1)]));
  });
  return { features, targets, below: targets.map(() => 3), above: targets.map(() => 1) };
}

/** `reads` collects the training set's [scene, first frame]. */
export function toyScenes(reads = []) {
  const setOf = (name, count, log) => {
    const scenes = Array.from({ length: count }, (_, scene) => toyScene(name, scene));
    const read = (scene, first, into) => {
      log.push([scene, first]);
      for (const [key, values] of Object.entries(scenes[scene])) {
        into[key].set(values.subarray((first * values.length) / FRAMES).subarray(0, into[key].length));
      }
    };
    return { count, frames: FRAMES, read };
  };
  return {
    train: setOf('train', 20, reads),
    validation: setOf('held out', 3, []),
    id: 'toy',
    clips: ['a'],
    close() {},
  };
}
