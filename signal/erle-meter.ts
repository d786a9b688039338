import { SAMPLE_RATE } from './constants.js';
import { highPass } from './filters.js';
import { ratioDb } from './ratios.js';
import { Resampler } from './resample.js';

/** The middle of the stream is found to within two of these. */
const SLOTS = 8192;

/** A stream's energy over time, in slots that double in length whenever they run out. */
class EnergyTrace {
  private readonly resampler?: Resampler;
  private readonly filterState = new Float64Array(4);
  private readonly slots = new Float64Array(SLOTS);
  private slotSamples = 1;
  private samples = 0;

  constructor(sampleRate: number) {
    if (sampleRate !== SAMPLE_RATE) this.resampler = new Resampler(sampleRate, SAMPLE_RATE);
  }

  add(chunk: Float32Array): void {
    const { slots } = this;
    const sane = chunk.map((sample) => (Number.isFinite(sample) ? sample : 0));
    const heard = highPass(this.resampler?.push(sane) ?? sane, SAMPLE_RATE, this.filterState);
    for (let i = 0; i < heard.length; i++, this.samples++) {
      if (this.samples === SLOTS * this.slotSamples) {
        for (let slot = 0; slot < SLOTS; slot++)
          slots[slot] = 2 * slot < SLOTS ? slots[2 * slot] + slots[2 * slot + 1] : 0;
        this.slotSamples *= 2;
      }
      slots[Math.floor(this.samples / this.slotSamples)] += heard[i] * heard[i];
    }
  }

  secondHalf(): number {
    const middle = Math.floor(this.samples / 2) / this.slotSamples;
    const first = Math.floor(middle);
    return this.slots.subarray(first + 1).reduce((sum, slot) => sum + slot, (first + 1 - middle) * this.slots[first]);
  }
}

/** `erleScore` for a stream of any rate and of unknown length, in constant memory. */
export class ErleMeter {
  private readonly mic: EnergyTrace;
  private readonly output: EnergyTrace;

  constructor(sampleRate: number = SAMPLE_RATE) {
    this.mic = new EnergyTrace(sampleRate);
    this.output = new EnergyTrace(sampleRate);
  }

  /** The next chunks, of any lengths. The output's stream is aligned with the mic's: its latency is cut off. */
  add(mic: Float32Array, output: Float32Array): void {
    this.mic.add(mic);
    this.output.add(output);
  }

  /** Over the second half of all that was added. */
  get erleDb(): number {
    return ratioDb(this.mic.secondHalf(), this.output.secondHalf());
  }
}
