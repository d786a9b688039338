import { join } from 'node:path';
import { WasmSuppressorNetwork } from '../../canceller/suppressor/wasm-network.js';
import { findClips } from '../../data/dataset.js';
import { splitClips } from '../../data/examples/split.js';
import { describeAddedSounds } from '../../evaluate/scoring/added-sounds.js';
import { BEST_FILE, saveCheckpoint } from '../../model/checkpoint/checkpoint.js';
import type { AnyCheckpoint } from '../../model/checkpoint/format.js';
import type { QuantizedSuppressor } from '../../model/integer/suppressor-format.js';
import { IntegerSuppressor } from '../../model/integer/suppressor-reference.js';
import { inputSize, outputSize, type SuppressorArchitecture } from '../../model/suppressor/architecture.js';
import type { FloatSuppressor } from '../../model/suppressor/suppressor.js';
import { threadCount } from '../../support/threads.js';
import { wasmModule } from '../../support/wasm-module.js';
import type { SceneSet } from '../../train/suppressor/scene-set.js';
import { openScenes } from '../../train/suppressor/scenes/open.js';
import { sceneSettingsSchema } from '../../train/suppressor/scenes/settings.js';
import { Comparison } from './layer-errors.js';
import type { QuantizeOptions, QuantizeResult } from './options.js';
import { makeOut } from './out-folder.js';
import { quantizeSuppressor } from './quantize-suppressor.js';
import { score } from './score.js';

/** Of 16 s each. */
const SCENES = 8;
const SEED = 1;

function featuresOf(set: SceneSet, architecture: SuppressorArchitecture): Float32Array[] {
  const unused = new Float32Array(set.frames * outputSize(architecture));
  return Array.from({ length: set.count }, (_, scene) => {
    const features = new Float32Array(set.frames * inputSize(architecture));
    set.read(scene, 0, { features, targets: unused, below: unused, above: unused });
    return features;
  });
}

function outputError(float: FloatSuppressor, integer: QuantizedSuppressor, scenes: Float32Array[]): number | null {
  const { architecture, weights } = float;
  const networks = [
    new WasmSuppressorNetwork(wasmModule('stream'), architecture, weights),
    new IntegerSuppressor(integer),
  ];
  const outputs = networks.map(() => new Float32Array(outputSize(architecture)));
  const [comparison, width] = [new Comparison(outputSize(architecture)), inputSize(architecture)];
  for (const scene of scenes) {
    for (const network of networks) network.reset();
    for (let at = 0; at < scene.length; at += width) {
      for (const [i, network] of networks.entries()) network.step(scene.subarray(at, at + width), outputs[i]);
      for (const [channel, exact] of outputs[0].entries()) comparison.add(channel, exact, outputs[1][channel]);
    }
  }
  return comparison.belowDb;
}

/** Calibrates on scenes such as training makes, and scores both suppressors behind the linear filter. */
export async function quantizeSuppressorCheckpoint(
  options: QuantizeOptions,
  float: FloatSuppressor,
  training: AnyCheckpoint['training'],
): Promise<QuantizeResult> {
  const { out, speech, onNote, onProgress } = options;
  const { architecture } = float;
  const clips = await findClips(options.data, options);
  await describeAddedSounds(clips, options);
  const scenes = await openScenes({
    ...{ ...options, architecture, seed: SEED, threads: threadCount(options.threads) },
    settings: sceneSettingsSchema.parse({ count: SCENES, speech: speech ? [speech] : [] }),
    onProgress: (done, total) => onProgress?.({ task: 'scenes', fraction: done / total }),
  });
  const [seen, unseen] = [scenes.train, scenes.validation].map((set) => featuresOf(set, architecture));
  scenes.close();
  const integer = quantizeSuppressor(float, seen);
  await makeOut(options);
  await saveCheckpoint(join(out, BEST_FILE), { network: integer, training });
  if (options.minutes) onNote?.('There was no fine-tuning: a suppressor is only rounded, and --minutes is ignored.');

  const contenders = { linear: {}, float: { suppressor: float }, quantized: { suppressor: integer } };
  return {
    out,
    kept: 'quantized',
    ...(await score(options, clips, splitClips(clips, { seed: SEED }).validation, contenders)),
    layers: [{ name: 'suppressor', grusBelowDb: [], stageBelowDb: outputError(float, integer, unseen) }],
  };
}
