// Limits the echo estimate as the mic's converter limits the echo. graph.ts states it in plain ops.
import { addressOf, clamp, Floats, floats, IMAGINARY, scaleBy, spectrum } from '../../signal/assembly/math';
import { BINS, FRAME, HOP, TAIL } from '../../signal/constants';
import { addInverse, analysis, flat, loadFrame, readSpectrum, transform } from '../spectrum/kernel.as';
import * as tuning from './constants';

/** What the mic's own samples say about its converter. */
export class Rail {
  peak: f32 = 0;
  /** The share of a curve that still stands: a new peak shows that the old one was no rail. */
  standing: f32 = 0;
  /** The frame comes near enough to the rail to be bent by it. */
  loud: bool = false;
  /** Some of the frame is digital silence. */
  muted: bool = false;
  /** For each hop of the frame, oldest first. */
  private hopPeaks: Floats = floats(FRAME / HOP);
  private sinceSilence: i32 = 0;

  constructor(public frame: Floats) {}

  /** Call when a hop has joined the frame. */
  update(): void {
    const frame = this.frame;
    let hopPeak: f32 = 0;
    this.sinceSilence = min(this.sinceSilence + 1, FRAME / HOP);
    for (let first = TAIL; first < FRAME; first += tuning.MUTE_BLOCK) {
      let blockPeak: f32 = 0;
      for (let n = first; n < first + tuning.MUTE_BLOCK; n++)
        if (abs<f32>(frame[n]) > blockPeak) blockPeak = abs<f32>(frame[n]);
      if (blockPeak === 0) this.sinceSilence = 0;
      hopPeak = max(hopPeak, blockPeak);
    }
    let framePeak = hopPeak;
    for (let hop = 1; hop < FRAME / HOP; hop++) {
      this.hopPeaks[hop - 1] = this.hopPeaks[hop];
      framePeak = max(framePeak, this.hopPeaks[hop]);
    }
    this.hopPeaks[FRAME / HOP - 1] = hopPeak;
    const faded = this.peak * (1 - tuning.PEAK_DECAY);
    this.peak = max(max(faded, hopPeak), 1e-6);
    const fourth = ((faded / this.peak) * (faded / this.peak)) ** 2;
    this.standing = fourth * fourth;
    this.loud = framePeak > tuning.CURVE_KNEE * this.peak;
    this.muted = this.sinceSilence < FRAME / HOP;
  }
}

/** A side of the curve: the fixed node at the knee, the learned ones, and a spare that the last one's weight of 0 reads. */
const SIDE = tuning.CURVE_NODES + 2;

const samples = floats(FRAME);
const misses = floats(2 * SIDE);
const counts = floats(2 * SIDE);

/** One branch's picture of the converter: what it loses of an echo of each size, for each sign, in rails. */
export class Overload {
  /** What the last frame added to the estimate. */
  correction: Floats = spectrum();
  private losses: Floats = floats(2 * SIDE);
  private evidence: Floats = floats(2 * SIDE);

  /** Changes the spectrum `estimate`. `trust`, from 0 to 1, is how much this frame may teach the curve. */
  limit(estimate: Floats, rail: Rail, trust: f32): void {
    const correction = this.correction;
    memory.fill(addressOf(correction), 0, 2 * IMAGINARY);
    scaleBy(this.losses, rail.standing);
    scaleBy(this.evidence, rail.standing);
    if (!rail.loud && !rail.muted) return;
    const losses = this.losses;
    const mic = rail.frame;
    const peak = rail.peak;
    samples.fill(0);
    misses.fill(0);
    counts.fill(0);
    addInverse(estimate, flat, samples);
    let changed = false;
    for (let n = 0; n < FRAME; n++) {
      const windowed = samples[n];
      const scale = analysis[n] * peak;
      samples[n] = 0;
      if (rail.muted && mic[n] === 0) samples[n] = -windowed;
      else if (rail.loud && abs<f32>(windowed) > tuning.CURVE_KNEE * scale) {
        const size = abs<f32>(windowed) / scale;
        const sign: f32 = windowed < 0 ? -1 : 1;
        const place = min(
          ((size < 1 ? size : 2 - 1 / size) - tuning.CURVE_KNEE) / tuning.CURVE_STEP,
          tuning.CURVE_NODES as f32,
        );
        const node = (place as i32) + (windowed < 0 ? SIDE : 0);
        const upper = place - floor<f32>(place);
        const heard = min<f32>(size, 1) - losses[node] - upper * (losses[node + 1] - losses[node]);
        samples[n] = sign * scale * (heard - size);
        const weight = trust * analysis[n] * analysis[n];
        const miss = weight * (heard - (sign * mic[n]) / peak - tuning.CURVE_SHRINK);
        misses[node] += (1 - upper) * miss;
        misses[node + 1] += upper * miss;
        counts[node] += (1 - upper) * weight;
        counts[node + 1] += upper * weight;
      }
      changed = changed || samples[n] !== 0;
    }
    if (!rail.muted) this.learn();
    if (!changed) return;
    loadFrame(0, samples, flat);
    transform();
    readSpectrum(0, correction);
    for (let i = 0; i < 2 * BINS; i++) estimate[i] += correction[i];
  }

  private learn(): void {
    for (let side = 0; side < 2 * SIDE; side += SIDE) {
      for (let node = side + 1; node <= side + tuning.CURVE_NODES; node++) {
        const evidence = min(this.evidence[node], tuning.CURVE_MEMORY) + counts[node];
        this.evidence[node] = evidence;
        this.losses[node] = clamp(this.losses[node] + misses[node] / (evidence + tuning.CURVE_PRIOR), 0, 1);
      }
    }
  }
}
