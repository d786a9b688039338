import { PAGE_BYTES, wasmModule } from '../support/wasm-module.js';

const PAGES = 16;

interface Kernels {
  memory: WebAssembly.Memory;
  dot(a: number, b: number, length: number): number;
  dot3(a: number, b: number, c: number, length: number): number;
  addScaled(target: number, source: number, gain: number, length: number): void;
}

/** One megabyte of vectors that the SIMD kernels can reach. */
export class Workspace {
  readonly kernels: Kernels;
  private usedBytes = 0;

  constructor() {
    this.kernels = new WebAssembly.Instance(wasmModule('fir')).exports as unknown as Kernels;
    this.kernels.memory.grow(PAGES - this.kernels.memory.buffer.byteLength / PAGE_BYTES);
  }

  allocate(length: number): Float32Array {
    const vector = new Float32Array(this.kernels.memory.buffer, this.usedBytes, length);
    this.usedBytes += 16 * Math.ceil(length / 4);
    return vector;
  }
}

/** A signal's latest samples, newest first. Each is stored twice, so that they always lie in one piece. */
export class DelayLine {
  /** The sum of their squares. */
  energy = 0;
  /** Where the newest sample lies in the workspace. */
  address: number;
  private readonly samples: Float32Array;
  private readonly start: number;
  private newest = 0;

  constructor(
    workspace: Workspace,
    readonly length: number,
  ) {
    this.samples = workspace.allocate(2 * length);
    this.start = this.samples.byteOffset;
    this.address = this.start;
  }

  push(sample: number): void {
    const { samples, length } = this;
    const at = this.newest === 0 ? length - 1 : this.newest - 1;
    const oldest = samples[at];
    samples[at] = sample;
    samples[at + length] = sample;
    this.energy = Math.max(0, this.energy + samples[at] * samples[at] - oldest * oldest);
    this.newest = at;
    this.address = this.start + 4 * at;
  }

  at(lag: number): number {
    return this.samples[this.newest + lag];
  }
}

/** A transversal filter whose weights move along its input vector. */
export class Fir {
  readonly input: DelayLine;
  readonly weights: Float32Array;
  readonly address: number;
  private readonly kernels: Kernels;

  constructor(
    workspace: Workspace,
    readonly taps: number,
  ) {
    this.input = new DelayLine(workspace, taps);
    this.weights = workspace.allocate(taps);
    this.address = this.weights.byteOffset;
    this.kernels = workspace.kernels;
  }

  filter(sample: number): number {
    this.input.push(sample);
    return this.kernels.dot(this.address, this.input.address, this.taps);
  }

  /** w += gain x */
  move(gain: number): void {
    if (gain !== 0) this.kernels.addScaled(this.address, this.input.address, gain, this.taps);
  }

  /** The NLMS update, w += μ e x / (‖x‖² + δ), given μ e. */
  adapt(scaledError: number): void {
    this.move(scaledError / (this.input.energy + 1e-10 * this.taps));
  }
}
