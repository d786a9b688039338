import { History } from '../history.js';
import { LIMIT_CREDIT, LIMIT_RATIO } from './constants.js';

/** Above what rounding leaves in the running sums after hours at full scale, so that a silent mic has no credit. */
const ROUNDING = 1e-9;

/** The kernel's limiter a sample at a time, for the output at another rate than 16 kHz. */
export class SampleLimiter {
  private readonly mic: History;
  /** The mic's energy in the `span` samples before and after the one that the output belongs to. */
  private past = 0;
  private future = 0;
  private debt = 0;

  /** The output lags the mic by `latency` samples, at least `span`. */
  constructor(
    private readonly latency: number,
    private readonly span: number,
  ) {
    this.mic = new History(latency + span + 2);
  }

  next(mic: number, output: number): number {
    const { latency, span } = this;
    this.mic.push(mic);
    const size = Math.abs(this.mic.at(latency));
    this.future += this.mic.at(latency - span) ** 2 - size ** 2;
    this.past += this.mic.at(latency + 1) ** 2 - this.mic.at(latency + span + 1) ** 2;
    const income = LIMIT_RATIO * size ** 2;
    const overdrawn = this.debt + output ** 2 - income > LIMIT_CREDIT * Math.min(this.past, this.future) - ROUNDING;
    const limited = overdrawn ? Math.min(Math.max(output, -size), size) : output;
    this.debt = Math.max(0, this.debt + limited ** 2 - income);
    return limited;
  }

  reset(): void {
    this.mic.reset();
    this.past = this.future = this.debt = 0;
  }
}
