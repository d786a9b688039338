import { join } from 'node:path';
import { writeWav } from '../../data/audio.js';
import { whiteNoise } from '../../data/simulation/noise.js';
import { synthesizeSpeech } from '../../data/simulation/speech.js';
import { saveCheckpoint } from '../../model/checkpoint/checkpoint.js';
import { weightLayout } from '../../model/network/architecture.js';
import { initialWeights } from '../../model/network/weights.js';
import { scale } from '../../signal/levels.js';
import { Random } from '../../signal/random.js';
import { addTo } from '../../signal/samples.js';
import { convolve } from '../../signal/spectrum.js';

export const CLIP_LEVEL = 0.15;

/** Writes `<name>_mic.wav` and `<name>_lpb.wav` for a loudspeaker that clips at CLIP_LEVEL, and returns the signals. */
export async function writeClippedEcho(folder, name, seconds = 4) {
  const random = new Random(name);
  const farEnd = scale(synthesizeSpeech(random, 16000 * seconds), 0.15);
  const path = Float32Array.from({ length: 600 }, (_, i) => (i < 200 ? 0 : 0.1 * random.normal() * 0.98 ** (i - 200)));
  const echo = convolve(
    farEnd.map((x) => Math.max(-CLIP_LEVEL, Math.min(CLIP_LEVEL, x))),
    path,
  );
  const mic = addTo(echo.slice(), whiteNoise(random, echo.length), 1e-4);
  await writeWav(join(folder, `${name}_mic.wav`), mic, 16000);
  await writeWav(join(folder, `${name}_lpb.wav`), farEnd, 16000);
  return { mic, farEnd, echo };
}

/** A network that is exactly that clipping: the identity, but for the amplifier's PLU. */
export function clippingNetwork() {
  const architecture = { cells: 8, grusPerNlm: 1, skips: true, inputScale: 1, micScale: 0, adaptiveGains: false };
  const weights = initialWeights(architecture, () => 0.5);
  const [amplifier] = weightLayout(architecture).nlms;
  weights[amplifier.pluSlope.offset] = 0;
  weights[amplifier.pluKnee.offset] = CLIP_LEVEL;
  return { kind: 'gru-plu', architecture, weights };
}

export async function writeClippingCheckpoint(path, training = {}) {
  await saveCheckpoint(path, {
    network: clippingNetwork(),
    training: { recipe: {}, clips: [], history: [], ...training },
  });
  return path;
}
