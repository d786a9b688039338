import { transformFor } from '../../signal/real-transform.js';
import { hann } from './spectrum.js';
import { BANDS, LOWEST_BARK, POWER_SCALE } from './tables.js';
import type { Timeline } from './timeline.js';

/** Power density in each Bark band of one frame. */
export type BarkSpectrum = Float64Array;

/** Calibration of loudness to sone per Bark. */
const LOUDNESS_SCALE = 0.1866055;

interface Band {
  readonly bins: number;
  readonly widthBark: number;
  readonly powerScale: number;
  /** The power density at the threshold of hearing. */
  readonly threshold: number;
  readonly exponent: number;
  readonly loudnessScale: number;
}

/** The auditory model: from samples to Bark bands, and from their power to loudness. */
export class Ear {
  readonly bands: readonly Band[];
  readonly widthBark: number;

  constructor(readonly timeline: Timeline) {
    let edge = LOWEST_BARK;
    this.bands = BANDS[timeline.sampleRate].map(([bins, widthBark, density, thresholdDb]) => {
      const centre = edge + widthBark / 2;
      edge += widthBark;
      const threshold = 10 ** (thresholdDb / 10);
      // Loudness grows faster below 4 Bark.
      const exponent = 0.23 * Math.min(2, Math.max(1, 6 / (centre + 2))) ** 0.15;
      const powerScale = density * POWER_SCALE[timeline.sampleRate];
      return {
        bins,
        widthBark,
        powerScale,
        threshold,
        exponent,
        loudnessScale: LOUDNESS_SCALE * (2 * threshold) ** exponent,
      };
    });
    this.widthBark = edge - LOWEST_BARK;
  }

  /** The spectra of `count` frames; `startOf` gives the first sample of each. */
  analyze(signal: Float64Array, count: number, startOf: (frame: number) => number): BarkSpectrum[] {
    const { bands } = this;
    const transform = transformFor(this.timeline.frame);
    const window = hann(transform.size);
    const storage = new Float64Array(count * bands.length);
    return Array.from({ length: count }, (_, frame) => {
      const fourier = transform.frameSpectrum(signal, startOf(frame), window);
      const spectrum = storage.subarray(frame * bands.length, (frame + 1) * bands.length);
      for (let band = 0, bin = 1; band < bands.length; band++) {
        let power = 0;
        for (const end = bin + bands[band].bins; bin < end; bin++)
          power += fourier[2 * bin] ** 2 + fourier[2 * bin + 1] ** 2;
        spectrum[band] = power * bands[band].powerScale;
      }
      return spectrum;
    });
  }

  /** The total over the bands that exceed `factor` times the threshold of hearing. */
  audiblePower(spectrum: BarkSpectrum, factor = 1): number {
    let total = 0;
    for (let band = 0; band < spectrum.length; band++) {
      if (spectrum[band] > factor * this.bands[band].threshold) total += spectrum[band];
    }
    return total;
  }
}

/** Zwicker's law. */
export function loudness({ threshold, exponent, loudnessScale }: Band, power: number): number {
  return power > threshold ? loudnessScale * ((0.5 + (0.5 * power) / threshold) ** exponent - 1) : 0;
}
