import { bandWidths } from '../../../canceller/suppressor/bands-graph.js';
import { HEADS, inputSize, outputSize, type SuppressorArchitecture } from '../../../model/suppressor/architecture.js';
import type { Frames } from '../scene-set.js';
import { FEATURE_STEPS } from './record.js';
import { BAND_BYTES, NO_ECHO, powerOfLevel, TALKING } from './truth.js';

/** Where there is no echo at all, turning anything down counts this many times more again. */
const HEADSET_WEIGHT = 8;
/** Beside the first gain's weight of 1. */
const DENOISE_WEIGHT = 0.5;
/** A little noise that is left harms less than a little echo, so the second gain spares the talker more. */
const DENOISE_CAUTION = 2;
const PROBABILITY_WEIGHT = 0.02;

const table = (value: (byte: number) => number): Float32Array => Float32Array.from({ length: 256 }, (_, i) => value(i));
const POWER_OF_ROOT = table((byte) => (byte / 255) ** 6 + 1e-12);
/** The loss is the squared error of magnitudes to the power ⅓, roughly their loudness. */
const LOUDNESS = table((level) => Math.cbrt(powerOfLevel(level)));

/** Returns a function that turns cached frames into features, targets and the weights of their errors. */
export function frameDecoder(
  architecture: SuppressorArchitecture,
  talkerWeight: number,
): (record: Int8Array, into: Frames) => void {
  const { bands } = architecture;
  const [inputs, outputs] = [inputSize(architecture), outputSize(architecture)];
  const bandWeights = Float32Array.from(bandWidths(bands), (width) => Math.sqrt(width / bands) / 11);
  return (record, { features, targets, below, above }) => {
    for (let frame = 0, at = 0; at < record.length; frame++) {
      for (let i = frame * inputs, end = i + inputs; i < end; i++) features[i] = record[at++] * (1 / FEATURE_STEPS);
      const flags = record[at + BAND_BYTES * bands];
      const caution = flags & NO_ECHO ? HEADSET_WEIGHT : 1;
      let out = frame * outputs;
      for (let band = 0; band < bands; band++, at += BAND_BYTES, out += HEADS) {
        const keep = record[at] & 255;
        const talker = record[at + 1] & 255;
        const weight = bandWeights[band] * LOUDNESS[record[at + 2] & 255];
        const talkerShare = Math.min(1, POWER_OF_ROOT[talker] / POWER_OF_ROOT[keep]);
        // Comfort noise gives the background back, so under an echo its gain is squared, which leaves less of that echo.
        const root = keep / 255;
        targets[out] = root * (talkerShare + (1 - talkerShare) * root);
        above[out] = weight;
        below[out] = weight * caution * (1 + (talkerWeight - 1) * Math.max(talkerShare, POWER_OF_ROOT[keep]));
        targets[out + 1] = talker / 255;
        above[out + 1] = DENOISE_WEIGHT * weight;
        below[out + 1] = DENOISE_WEIGHT * weight * talkerWeight * DENOISE_CAUTION;
      }
      targets[out] = flags & TALKING;
      above[out] = below[out] = PROBABILITY_WEIGHT;
      at++;
    }
  };
}
