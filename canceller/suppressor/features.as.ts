// What the network sees of a frame. features-graph.ts says what each feature is for.
import { clamp, Floats, floats, smooth } from '../../signal/assembly/math';
import { BINS } from '../../signal/constants';
import { Bands } from './bands.as';
import * as tuning from './constants';
import { FAR_END, handover, MIC, MISMATCH, UNCERTAINTY } from './handover.as';

const LIMIT: f32 = 127.0 / 32;
/** The sources from which the residual echo is predicted: the band's echo estimate, its far end, and all the estimate. */
const SOURCES = 3;

// Working space for one frame.
const echo = floats(tuning.MAX_BANDS);
const far = floats(tuning.MAX_BANDS);
const uncertainty = floats(tuning.MAX_BANDS);
const cross = floats(tuning.MAX_BANDS);
const overlap = floats(tuning.MAX_BANDS);
const row = floats(tuning.BAND_FEATURES);

function level(ratio: f32): f32 {
  return tuning.LEVEL_SCALE * Mathf.log(ratio);
}

function ratio(power: f32, over: f32): f32 {
  return tuning.RATIO_SCALE * Mathf.log(power / over);
}

function follow(average: f32, power: f32): f32 {
  return smooth(average, power, power > average ? tuning.LEVEL_RISE : tuning.LEVEL_FALL);
}

export class Features {
  values: Floats;
  private echoTail: Floats = floats(tuning.MAX_BANDS);
  private farTail: Floats = floats(tuning.MAX_BANDS);
  private residues: Floats = floats(SOURCES * tuning.MAX_BANDS).fill(tuning.INITIAL_RESIDUE);
  private micLevel: f32 = 0;
  private farLevel: f32 = 0;
  private echoLevel: f32 = 0;
  private errorLevel: f32 = 0;

  constructor(
    private bands: Bands,
    private bandFeatures: i32,
    private globalFeatures: i32,
  ) {
    this.values = floats(bands.count * bandFeatures + globalFeatures);
  }

  /** Once `bands` has the frame. `score` is the delay search's best, or negative once the delay is known. */
  update(score: f32): void {
    const bands = this.bands;
    let echoAll: f32 = 0;
    let errorAll: f32 = 0;
    let farAll: f32 = 0;
    for (let band = 0; band < bands.count; band++) {
      this.measure(band);
      const share = bands.width(band) / (BINS as f32);
      echoAll += share * echo[band];
      errorAll += share * bands.power[band];
      farAll += share * far[band];
    }
    this.micLevel = follow(this.micLevel, echoAll + errorAll);
    this.farLevel = follow(this.farLevel, farAll);
    const playing = farAll / (farAll + tuning.PLAYING_SHARE * this.farLevel + tuning.QUIET_FAR_POWER);
    this.echoLevel = smooth(this.echoLevel, echoAll, tuning.BALANCE_RATE * playing);
    this.errorLevel = smooth(this.errorLevel, errorAll, tuning.BALANCE_RATE * playing);

    for (let band = 0; band < bands.count; band++) {
      const error = bands.power[band];
      const floor = bands.floor[band];
      this.echoTail[band] = smooth(this.echoTail[band], echo[band], tuning.ECHO_TAIL_RATE);
      this.farTail[band] = smooth(this.farTail[band], far[band], tuning.FAR_TAIL_RATE);
      const both = sqrt<f32>(error * echo[band]);
      row[0] = level(error / this.micLevel) + 1;
      row[1] = ratio(error, floor) - 1;
      row[2] = ratio(echo[band] + tuning.FLOOR_SHARE * floor, error);
      row[3] = this.excess(band, 0, echo[band] + this.echoTail[band], playing);
      row[4] = ratio(uncertainty[band] + tuning.FLOOR_SHARE * floor, error) + 1;
      row[5] = level(far[band] / (this.farLevel + tuning.QUIET_FAR_POWER)) + 1;
      row[6] = cross[band] / both;
      row[7] = this.excess(band, 1, far[band] + this.farTail[band], playing);
      row[8] = this.excess(band, 2, echoAll, playing);
      row[9] = ratio(error, bands.mean[band]);
      row[10] = 4 * (overlap[band] / both) - 3;
      row[11] = ratio(bands.powerOf(handover, MIC, band), error);
      this.write(band * this.bandFeatures, this.bandFeatures);
    }
    row[0] = score < 0 ? -1 : Mathf.log(1 + score);
    row[1] = ratio(this.echoLevel + tuning.LEAST_POWER, this.errorLevel + tuning.LEAST_POWER);
    row[2] = 2 * playing - 1;
    row[3] = Mathf.log(1 + handover[MISMATCH]);
    row[4] = level(errorAll / tuning.USUAL_POWER);
    row[5] = level(farAll / tuning.USUAL_POWER);
    row[6] = level(this.micLevel / tuning.USUAL_POWER);
    row[7] = ratio(echoAll, errorAll);
    this.write(bands.count * this.bandFeatures, this.globalFeatures);
  }

  private measure(band: i32): void {
    const bands = this.bands;
    let echoSum: f32 = 0;
    let uncertaintySum: f32 = 0;
    let crossSum: f32 = 0;
    let overlapSum: f32 = 0;
    for (let k = bands.edges[band], end = bands.edges[band + 1]; k < end; k++) {
      const re = handover[k];
      const im = handover[BINS + k];
      const echoRe = handover[MIC + k] - re;
      const echoIm = handover[MIC + BINS + k] - im;
      const power = echoRe * echoRe + echoIm * echoIm;
      echoSum += power;
      uncertaintySum += handover[UNCERTAINTY + k];
      crossSum += re * echoRe + im * echoIm;
      overlapSum += sqrt<f32>(power * (re * re + im * im));
    }
    const width = bands.width(band);
    echo[band] = echoSum / width + tuning.LEAST_POWER;
    uncertainty[band] = uncertaintySum / width;
    cross[band] = crossSum / width;
    overlap[band] = overlapSum / width;
    far[band] = bands.powerOf(handover, FAR_END, band);
  }

  /** The error over what the background and one source's residue explain. Moves that residue towards explaining it. */
  private excess(band: i32, source: i32, power: f32, playing: f32): f32 {
    const at = SOURCES * band + source;
    const residue = this.residues[at];
    const excess = Mathf.log(this.bands.power[band] / (residue * power + tuning.FLOOR_BIAS * this.bands.floor[band]));
    const step = tuning.RESIDUE_RATE * playing * clamp(excess, -1, tuning.RESIDUE_RISE);
    this.residues[at] = clamp(residue * (1 + step), tuning.LEAST_RESIDUE, tuning.MOST_RESIDUE);
    return tuning.RATIO_SCALE * excess;
  }

  private write(start: i32, count: i32): void {
    for (let i = 0; i < count; i++) this.values[start + i] = clamp(row[i], -LIMIT, LIMIT);
  }
}
