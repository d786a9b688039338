// Turns bands down, and fills what that takes of the background with comfort noise. See gains-graph.ts.
import { Floats, floats, smooth } from '../../signal/assembly/math';
import { BINS } from '../../signal/constants';
import { Bands } from './bands.as';
import * as tuning from './constants';

export class Gains {
  gains: Floats = floats(tuning.MAX_BANDS).fill(1);
  private comfort: Floats = floats(tuning.MAX_BANDS);
  private background: Floats = floats(tuning.MAX_BANDS);
  private seed: i32 = 0;

  constructor(
    private bands: Bands,
    private denoise: bool,
  ) {}

  /** Takes the network's two outputs for each band. */
  update(outputs: Floats): void {
    const bands = this.bands;
    for (let band = 0; band < bands.count; band++) {
      const keep = min<f32>(1, tuning.GAIN_STRETCH * outputs[2 * band]);
      const talker = min<f32>(keep, tuning.GAIN_STRETCH * outputs[2 * band + 1]);
      const root = this.denoise ? talker : talker + (keep - talker) * keep * keep * keep;
      const gain = max(root * root * root, tuning.LEAST_GAIN);
      this.gains[band] = gain;
      if (this.denoise) continue;
      const calm = gain * (1 - talker);
      const rate = tuning.BACKGROUND_RATE * calm * calm;
      const limit = tuning.BACKGROUND_LIMIT * bands.floor[band];
      const background = min(smooth(this.background[band], min(bands.power[band], 2 * limit), rate), limit);
      this.background[band] = background;
      const present = tuning.BACKGROUND_LIMIT * (bands.power[band] - tuning.LEAST_POWER);
      this.comfort[band] = sqrt<f32>(tuning.COMFORT_POWER * (1 - gain * gain) * max<f32>(0, min(background, present)));
    }
  }

  apply(spectrum: Floats): void {
    const edges = this.bands.edges;
    for (let part = 0; part < 2 * BINS; part += BINS) {
      for (let band = 0; band < this.bands.count; band++) {
        const gain = this.gains[band];
        for (let k = edges[band], end = edges[band + 1]; k < end; k++) {
          const comfort = k < tuning.COMFORT_BINS ? this.comfort[band] : 0;
          spectrum[part + k] = gain * spectrum[part + k] + comfort * this.draw();
        }
      }
    }
    this.draw();
  }

  private draw(): f32 {
    this.seed = (tuning.NOISE_MULTIPLIER * this.seed + 1) & (tuning.NOISE_MODULUS - 1);
    return (this.seed as f32) / (tuning.NOISE_MODULUS as f32) - 0.5;
  }
}
