// What a suppressor should have done with a scene, as the bytes of record.ts.
import { bandWidths } from '../../../canceller/suppressor/bands-graph.js';
import { LEAST_POWER } from '../../../canceller/suppressor/constants.js';
import { BINS, FRAME, HOP } from '../../../signal/constants.js';
import { energy } from '../../../signal/levels.js';
import { addTo, excerpt } from '../../../signal/samples.js';
import { wasmModule } from '../../../support/wasm-module.js';
import type { Scene } from './compose.js';
import { FRAME_SAMPLES, SCENE_FRAMES } from './settings.js';

/** A band's bytes: the cube roots of its two ideal gains, in 255ths, and its level. */
export const BAND_BYTES = 3;
/** A level is 160 + 2 × the band's power in dB over the scene's usual power. */
export const powerOfLevel = (level: number): number => 10 ** ((level - 160) / 20);
/** The bits of a frame's last byte. */
export const TALKING = 1;
export const NO_ECHO = 2;

/** Someone is talking within this power of the loud frames of their speech, and for this many frames after. */
const TALKING_SHARE = 1e-3;
const HANGOVER_FRAMES = 8;

/** For each signal, [frames, bands]. `lag` is how long before a hop's end its frame ends. */
function bandPowers(signals: Float32Array[], bands: number, lag: number): Float32Array[] {
  const kernel = new WebAssembly.Instance(wasmModule('powers')).exports as unknown as {
    memory: WebAssembly.Memory;
    create(bands: number): number;
    measure(): void;
  };
  const address = kernel.create(bands);
  const block = new Float32Array(kernel.memory.buffer, address, signals.length * (FRAME + bands));
  // A frame's gains serve its own hop and the next, so the truth is taken halfway between the two.
  const padded = signals.map((signal) => excerpt(signal, 1.5 * HOP - lag - FRAME, signal.length + FRAME));
  const powers = signals.map(() => new Float32Array(SCENE_FRAMES * bands));
  const results = signals.map((_, i) => block.subarray(signals.length * FRAME + i * bands).subarray(0, bands));
  for (let frame = 0, at = 0; frame < SCENE_FRAMES; frame++, at += FRAME_SAMPLES) {
    for (let i = 0; i < signals.length; i++) block.set(padded[i].subarray(at, at + FRAME), i * FRAME);
    kernel.measure();
    for (let i = 0; i < signals.length; i++) powers[i].set(results[i], frame * bands);
  }
  return powers;
}

const quantile = (values: Float32Array, share: number): number => values.sort()[Math.floor(share * values.length)];

/** The most that a recording's own background reaches in a band, judged by the quiet frames of what is left of it. */
function backgroundCeiling(residue: Float32Array, bands: number, band: number): number {
  const means = Float32Array.from({ length: SCENE_FRAMES / 10 }, (_, block) => {
    let sum = 0;
    for (let frame = 10 * block; frame < 10 * block + 10; frame++) sum += residue[frame * bands + band];
    return sum / 10;
  });
  return quantile(means, 0.15) * (1.5 + 4 / Math.sqrt(bandWidths(bands)[band]));
}

/** [frames, BAND_BYTES × bands + 1]. `output` is the canceller's, aligned with the mic, which it held back by `lag`. */
export function sceneTruth(scene: Scene, output: Float32Array, bands: number, lag: number): Uint8ClampedArray {
  const wanted = addTo(scene.talker.slice(), scene.noise);
  const signals = [output, wanted, scene.talker, addTo(output.slice(), wanted, -1)];
  const [error, keep, talker, residue] = bandPowers(signals, bands, lag);
  const widths = bandWidths(bands);
  const ceilings = widths.map((_, band) => (scene.kind === 'recorded' ? backgroundCeiling(residue, bands, band) : 0));
  // The mic counts a little, so that a well cancelled scene with no talker does not weigh as much as one with.
  const usual = (BINS * (energy(output) + 0.03 * energy(scene.mic))) / output.length + 1e-9;
  const speech = Float32Array.from({ length: SCENE_FRAMES }, (_, frame) =>
    widths.reduce((sum, width, band) => sum + width * talker[frame * bands + band], 0),
  );
  const threshold = Math.max(TALKING_SHARE * quantile(speech.slice(), 0.98), 1e-5);
  const truth = new Uint8ClampedArray(SCENE_FRAMES * (BAND_BYTES * bands + 1));
  for (let frame = 0, at = 0, i = 0, silent = HANGOVER_FRAMES; frame < SCENE_FRAMES; frame++) {
    for (let band = 0; band < bands; band++, i++) {
      const kept = scene.kind === 'headset' ? error[i] : keep[i] + Math.min(residue[i], ceilings[band]);
      truth[at++] = 255 * Math.cbrt(Math.sqrt(kept / error[i]));
      truth[at++] = 255 * Math.cbrt(Math.sqrt(Math.max(0, Math.min(talker[i] - LEAST_POWER, kept)) / error[i]));
      truth[at++] = 160 + 20 * Math.log10(error[i] / usual);
    }
    silent = speech[frame] > threshold ? 0 : silent + 1;
    truth[at++] = (silent < HANGOVER_FRAMES ? TALKING : 0) + (scene.kind === 'headset' ? NO_ECHO : 0);
  }
  return truth;
}
