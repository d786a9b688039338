import type { SuppressorExports } from './suppressor/exports.js';

/** stream.wasm as a `WebAssembly.Module`. That name is unknown to projects without the DOM's types, which see this one. */
export type StreamWasm = object;

/** The exports of kernels.as.ts. Addresses are in bytes. */
interface StreamExports extends SuppressorExports {
  memory: { buffer: ArrayBuffer };
  createCore(taps: number, mainTap: number, channels: number): number;
  stepCore(hasNetwork: boolean, adaptiveGains: boolean, held: boolean): void;
  finishCore(): void;
  learnedBound(isEnd: boolean): number;
  forgetInputs(): void;
  scaleVariances(scale: number): void;
  coreLevels(): number;
  neuralWeight(): number;
  branchTaps(isNeural: boolean): number;
  armVolumes(): void;
  branchVolume(isNeural: boolean): number;
  createPast(): void;
  pastFrame(index: number): number;
  refillTap(tap: number): void;
  beginRehearsal(): void;
  rehearse(): void;
  createScout(channels: number): void;
  scoutBlock(index: number): number;
  stepScout(): void;
  scoutError(lag: number, length: number): number;
  scoutEnergy(length: number): number;
  searchLags(firstLag: number, lastLag: number, length: number, blocks: number): number;
  foundLag(): number;
  jumpAge(before: number, after: number, oldest: number): number;
  forgetCorrelations(): void;
  createCorrelator(lags: number): number;
  correlatorFrame(isMic: boolean): number;
  correlate(): void;
  allocate(floats: number): number;
  dot(a: number, b: number, length: number): number;
  createNetwork(cells: number, grusPerNlm: number, skips: boolean, weightCount: number): number;
  networkBlock(): number;
  runNetwork(samples: number): void;
}

/** One instance of stream.wasm. */
export class Kernels {
  readonly call: StreamExports;

  constructor(wasm: StreamWasm) {
    this.call = new WebAssembly.Instance(wasm).exports as unknown as StreamExports;
  }

  /** Take views after the last `create…` call, since growing the memory detaches them. */
  view(address: number, length: number): Float32Array {
    return new Float32Array(this.call.memory.buffer, address, length);
  }

  /** Returns a function that puts the memory, and so all state, back as it is now. */
  snapshot(): () => void {
    const memory = new Uint8Array(this.call.memory.buffer);
    const copy = memory.slice();
    return () => memory.set(copy);
  }
}
