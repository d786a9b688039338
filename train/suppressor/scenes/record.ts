// A scene as it is cached. Each frame is its features in 32nds, as signed bytes, and then its truth.
import { loadBranch } from '../../../canceller/canceller.js';
import { cancelRecording } from '../../../canceller/echo-canceller.js';
import { StreamCanceller } from '../../../canceller/stream-canceller.js';
import type { SuppressorNetwork } from '../../../canceller/suppressor/wasm-network.js';
import { inputSize, type SuppressorArchitecture } from '../../../model/suppressor/architecture.js';
import { FRAME } from '../../../signal/constants.js';
import { Random } from '../../../signal/random.js';
import { wasmModule } from '../../../support/wasm-module.js';
import { Composer, type Material, type Scene } from './compose.js';
import { SCENE_FRAMES } from './settings.js';
import { BAND_BYTES, sceneTruth } from './truth.js';

export const FEATURE_STEPS = 32;

export const frameBytes = (architecture: SuppressorArchitecture): number =>
  inputSize(architecture) + BAND_BYTES * architecture.bands + 1;

/** Stands where the network would: notes the live features, and lets everything through. */
class Listener implements SuppressorNetwork {
  record = new Int8Array(0);
  private at = 0;

  constructor(readonly architecture: SuppressorArchitecture) {}

  step(features: Float32Array, outputs: Float32Array): void {
    const { record, at } = this;
    outputs.fill(1);
    if (at === record.length) return;
    for (let i = 0; i < features.length; i++) record[at + i] = Math.floor(FEATURE_STEPS * features[i] + 0.5);
    this.at += frameBytes(this.architecture);
  }

  reset(): void {
    this.record = new Int8Array(SCENE_FRAMES * frameBytes(this.architecture));
    this.at = 0;
  }
}

/** All that a scene depends on but its index. Plain data, which can be sent to a worker. */
export interface Recipe {
  architecture: SuppressorArchitecture;
  seed: number;
  networkShare: number;
  checkpoint: string;
  /** The first so many scenes are made of the `validation` material. */
  validationCount: number;
  validation: Material;
  train: Material;
}

/** Makes scenes, and passes them through the streaming canceller. */
export class Recorder {
  private readonly composers: Composer[];
  private readonly listener: Listener;
  private readonly cancellers = new Map<boolean, StreamCanceller>();

  constructor(private readonly recipe: Recipe) {
    this.composers = [recipe.validation, recipe.train].map((material) => new Composer(material));
    this.listener = new Listener(recipe.architecture);
  }

  async record(index: number): Promise<Int8Array> {
    const { seed, networkShare, validationCount } = this.recipe;
    const random = new Random(seed, 'scene', index);
    const scene = await this.composers[index < validationCount ? 0 : 1].compose(random);
    return this.listen(scene, random.chance(networkShare));
  }

  async listen(scene: Scene, hasNetwork: boolean): Promise<Int8Array> {
    const { architecture } = this.recipe;
    const canceller = await this.canceller(hasNetwork);
    canceller.reset();
    const output = cancelRecording(canceller, scene.mic, scene.farEnd);
    const truth = sceneTruth(scene, output, architecture.bands, canceller.latencySamples - FRAME);
    const { record } = this.listener;
    const [stride, size] = [frameBytes(architecture), truth.length / SCENE_FRAMES];
    for (let frame = 1; frame <= SCENE_FRAMES; frame++) {
      record.set(truth.subarray((frame - 1) * size, frame * size), frame * stride - size);
    }
    return record;
  }

  private async canceller(hasNetwork: boolean): Promise<StreamCanceller> {
    let canceller = this.cancellers.get(hasNetwork);
    if (!canceller) {
      const neural = hasNetwork ? await loadBranch(this.recipe.checkpoint) : undefined;
      canceller = new StreamCanceller(wasmModule('stream'), neural, { suppressor: this.listener });
      this.cancellers.set(hasNetwork, canceller);
    }
    return canceller;
  }
}
