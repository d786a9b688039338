import { Floats, floats, flush } from '../../signal/assembly/math';
import { BINS } from '../../signal/constants';

/** How steadily the phases of two spectra agree. Unrelated signals score about 2, and equal ones 2 / `rate`. */
export class Coherence {
  private cross: Floats;
  /** What Σ |cross|² would be if every frame's phases were independent. */
  private chance: f32 = 0;

  constructor(
    private binStep: i32,
    private rate: f32,
  ) {
    this.cross = floats((2 * BINS) / binStep);
  }

  update(a: Floats, b: Floats, afresh: bool): f32 {
    const cross = this.cross;
    const keep: f32 = afresh ? 0 : 1 - this.rate;
    let coherent: f32 = 0;
    let incoherent: f32 = 0;
    for (let k = 0, at = 0; k < BINS; k += this.binStep, at += 2) {
      const re = a[k] * b[k] + a[BINS + k] * b[BINS + k];
      const im = a[BINS + k] * b[k] - a[k] * b[BINS + k];
      const power = re * re + im * im;
      const scale: f32 = 1 / sqrt<f32>(power + 1e-14);
      cross[at] = flush(keep * cross[at] + re * scale);
      cross[at + 1] = flush(keep * cross[at + 1] + im * scale);
      coherent += cross[at] * cross[at] + cross[at + 1] * cross[at + 1];
      incoherent += power * scale * scale;
    }
    this.chance = flush(keep * keep * this.chance + incoherent);
    return coherent / (this.chance + 1);
  }
}
