import { FRAME } from '../../signal/constants.js';
import type { History } from '../history.js';
import { Kernels, type StreamWasm } from '../kernels.js';
import {
  CONFIRMATIONS,
  EARLY_LAGS,
  EARLY_TOLERANCE,
  ECHO_SCORE,
  LAG_STEP,
  LATE_TOLERANCE,
  WEAK_CONTRAST,
  WEAK_RATE,
  WEAK_SCORE,
} from './constants.js';

/** Finds the delay of the echo's first path, and notices when it has moved. */
export class DelayTracker {
  /** The likeliest delay at the last update, and its score. */
  candidate = 0;
  score = 0;
  private readonly kernels: Kernels;
  private readonly scores: Float32Array;
  private readonly averages: Float32Array;
  private readonly micFrame: Float32Array;
  private readonly farFrame: Float32Array;
  private readonly restore: () => void;
  private votes = 0;

  constructor(wasm: StreamWasm, maxDelay: number) {
    const kernels = new Kernels(wasm);
    const lags = Math.ceil(maxDelay / LAG_STEP) + 2;
    this.scores = kernels.view(kernels.call.createCorrelator(lags), lags);
    this.averages = new Float32Array(lags);
    this.micFrame = kernels.view(kernels.call.correlatorFrame(true), FRAME);
    this.farFrame = kernels.view(kernels.call.correlatorFrame(false), FRAME);
    this.restore = kernels.snapshot();
    this.kernels = kernels;
  }

  /** Call every `LAG_STEP` samples. Returns a new delay when `current`, which is NaN at first, should give way. */
  update(mic: History, farEnd: History, current: number): number | undefined {
    const { scores } = this;
    mic.read(this.micFrame, 0);
    farEnd.read(this.farFrame, 0);
    this.kernels.call.correlate();
    const best = highest(scores);
    const strong = scores[best] > ECHO_SCORE;
    const weak = !strong && Number.isNaN(current) ? this.weakLag() : undefined;
    const delay = weak === undefined ? firstPath(scores, best) : firstPath(this.averages, weak);
    const wanted = strong ? this.displaces(current, delay, scores[best]) : weak !== undefined;
    // The first word is heard until the first delay is found, so there a clear score counts for more.
    const weight = strong && Number.isNaN(current) ? (scores[best] / ECHO_SCORE) ** 2 : 1;
    this.votes = wanted && Math.abs(delay - this.candidate) < LAG_STEP ? this.votes + weight : 0;
    this.candidate = delay;
    this.score = scores[best];
    if (this.votes < CONFIRMATIONS) return undefined;
    this.votes = 0;
    return Math.round(delay);
  }

  /** For when the delay is known to have jumped. */
  forget(): void {
    this.kernels.call.forgetCorrelations();
    this.votes = 0;
  }

  reset(): void {
    this.restore();
    this.averages.fill(0);
    this.candidate = 0;
    this.score = 0;
    this.votes = 0;
  }

  private displaces(current: number, delay: number, score: number): boolean {
    if (Number.isNaN(current)) return true;
    const shift = delay - current;
    if (shift > -EARLY_TOLERANCE && shift < LATE_TOLERANCE) return false;
    if (shift < 0 && shift > -EARLY_LAGS * LAG_STEP) return true;
    const lag = Math.min(Math.max(0, Math.floor(current / LAG_STEP)), this.scores.length - 2);
    // Periodic sound scores at many lags, so the delay in use stays until it is clearly beaten.
    return score > 3 * Math.max(this.scores[lag], this.scores[lag + 1]);
  }

  private weakLag(): number | undefined {
    const { scores, averages } = this;
    let sum = 0;
    for (let lag = 0; lag < scores.length; lag++) {
      averages[lag] += WEAK_RATE * (scores[lag] + 1e-9 - averages[lag]);
      sum += averages[lag];
    }
    const best = highest(averages);
    return averages[best] > Math.max(WEAK_SCORE, (WEAK_CONTRAST * sum) / scores.length) ? best : undefined;
  }
}

function highest(scores: Float32Array): number {
  let best = 0;
  for (let lag = 1; lag < scores.length; lag++) if (scores[lag] > scores[best]) best = lag;
  return best;
}

/** The earliest strong peak up to `best`, placed between lags by a parabola through the log scores. */
function firstPath(scores: Float32Array, best: number): number {
  let lag = Math.max(0, best - EARLY_LAGS);
  while (lag < best && (scores[lag] < 1 + 0.5 * scores[best] || scores[lag] < scores[lag + 1])) lag++;
  if (lag === scores.length - 1) return lag * LAG_STEP;
  const before = Math.log(1 + (lag > 0 ? scores[lag - 1] : 1));
  const after = Math.log(1 + scores[lag + 1]);
  const offset = (after - before) / (2 * Math.max(2 * Math.log(1 + scores[lag]) - before - after, 1e-3));
  return Math.max(0, lag + Math.min(Math.max(offset, -0.5), 0.5)) * LAG_STEP;
}
