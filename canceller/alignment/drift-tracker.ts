import { BINS, FRAME, HOP } from '../../signal/constants.js';
import { TAP_SIZE } from '../core/frame-core.js';

/** Samples between the tracker's updates. */
export const DRIFT_STEP = 32 * HOP;
/** The main tap and its neighbours. */
const TAPS = 3;
/** Every second bin from 340 Hz to 4.2 kHz. */
const BANDS = 32;
const FIRST_BIN = 5;
const MAX_DRIFT = 500e-6;
/** Samples that the echo must have slid before the clocks count as different. Hard clipping alone can feign 0.8. */
const ONSET = 1.2;

/**
 * Measures clock drift from the linear filter: an echo that slides by τ turns the weights at frequency ω by −ωτ.
 * The caller slides the far end by `drift`, which closes the loop.
 */
export class DriftTracker {
  /** The growth of the delay per sample. Exactly zero until the echo is seen to slide. */
  drift = 0;
  private readonly previous = new Float32Array(2 * TAPS * BANDS);
  private slid = 0;
  private trend = 0;
  private scatter = 0;

  constructor(private readonly mainTap: number) {}

  /** Call every `DRIFT_STEP` samples. */
  update(taps: Float32Array): void {
    const slide = this.measureSlide(taps);
    // No clock slides so fast. The path has changed, or the far end has become a tone or DC.
    if (Math.abs(slide) > 1.5 * MAX_DRIFT * DRIFT_STEP) return;
    this.trend += 0.2 * (slide - this.trend);
    this.scatter += 0.2 * (Math.abs(slide) - this.scatter);
    this.slid = 0.998 * this.slid + slide;
    if (this.drift === 0 && Math.abs(this.slid) < ONSET) return;
    // Quick while the slides agree in sign, slow once they are noise.
    const gain = 0.02 + 0.3 * (this.trend / (this.scatter + 1e-3)) ** 2;
    this.drift = Math.min(Math.max(this.drift + (gain * slide) / DRIFT_STEP, -MAX_DRIFT), MAX_DRIFT);
  }

  /** For when the filter starts afresh. The clocks have not changed, so the drift stays. */
  forgetWeights(): void {
    this.previous.fill(0);
  }

  reset(): void {
    this.forgetWeights();
    this.drift = this.slid = this.trend = this.scatter = 0;
  }

  /** The least-squares τ, shrunk by as much as the turn is not in proportion to frequency. */
  private measureSlide(taps: Float32Array): number {
    const { previous } = this;
    let cross = 0;
    let frequencies = 1e-12;
    let turns = 1e-12;
    for (let band = 0, at = 0; band < BANDS; band++) {
      const k = FIRST_BIN + 2 * band;
      let re = 0;
      let im = 0;
      let power = 1e-12;
      for (let tap = this.mainTap - 1; tap <= this.mainTap + 1; tap++, at += 2) {
        const nowRe = taps[tap * TAP_SIZE + k];
        const nowIm = taps[tap * TAP_SIZE + BINS + k];
        re += nowRe * previous[at] + nowIm * previous[at + 1];
        im += nowIm * previous[at] - nowRe * previous[at + 1];
        power += nowRe ** 2 + nowIm ** 2 + previous[at] ** 2 + previous[at + 1] ** 2;
        previous[at] = nowRe;
        previous[at + 1] = nowIm;
      }
      // Bins count by their echo, and not at all while their weights are still changing shape.
      const weight = Math.sqrt(power) * ((4 * (re * re + im * im)) / power ** 2) ** 4;
      const frequency = (2 * Math.PI * (k + 0.5)) / FRAME;
      const turn = Math.atan2(im, re);
      cross += weight * frequency * turn;
      frequencies += weight * frequency ** 2;
      turns += weight * turn ** 2;
    }
    return (-cross / frequencies) * (Math.abs(cross) / Math.sqrt(frequencies * turns));
  }
}
