import { dot } from '../dot.js';
import type { EchoModel } from '../echo-model.js';
import { Fir, Workspace } from '../fir.js';
import { identifyHammerstein, type KihamOptions } from './identify.js';

export interface OnlineKihamOptions extends KihamOptions {
  bufferSamples: number;
  stepSize: number;
  /** A buffer is used only if NLMS took at least this much echo out of it; otherwise the next one is awaited. */
  minErleDb?: number;
}

/** NLMS on the far end while a buffer fills, then one batch identification, then NLMS on f(far end). */
export class OnlineKiham implements EchoModel {
  private readonly fir: Fir;
  private readonly farEnd: Float32Array;
  private readonly mic: Float32Array;
  private nonlinearity: ((sample: number) => number) | undefined;
  private filled = 0;
  private errorEnergy = 0;
  private echo = 0;

  constructor(private readonly options: OnlineKihamOptions) {
    this.fir = new Fir(new Workspace(), options.taps);
    this.farEnd = new Float32Array(options.taps - 1 + options.bufferSamples);
    this.mic = new Float32Array(options.bufferSamples);
  }

  estimate(farEnd: number): number {
    if (!this.nonlinearity) this.farEnd[this.fir.taps - 1 + this.filled] = farEnd;
    this.echo = this.fir.filter(this.nonlinearity ? this.nonlinearity(farEnd) : farEnd);
    return this.echo;
  }

  adapt(mic: number, stepScale: number): void {
    const error = mic - this.echo;
    this.fir.adapt(stepScale * this.options.stepSize * error);
    if (this.nonlinearity) return;
    this.errorEnergy += error * error;
    this.mic[this.filled] = mic;
    if (++this.filled === this.mic.length) this.identify();
  }

  private identify(): void {
    const { fir, farEnd, mic, options } = this;
    const erleDb = 10 * Math.log10(dot(mic, mic) / this.errorEnergy);
    const usable = erleDb >= (options.minErleDb ?? Number.NEGATIVE_INFINITY);
    const system = usable ? identifyHammerstein(farEnd, mic, options) : undefined;
    if (system) {
      this.nonlinearity = system.nonlinearity;
      fir.weights.set(system.filter);
      for (const sample of farEnd.subarray(-fir.taps)) fir.input.push(system.nonlinearity(sample));
    }
    farEnd.copyWithin(0, mic.length);
    this.filled = 0;
    this.errorEnergy = 0;
  }
}
