import type { StreamNetwork } from '../model/network/stream-network.js';
import { FRAME, HOP } from '../signal/constants.js';
import { AlignedCore } from './alignment/aligned-core.js';
import { Aligner } from './alignment/aligner.js';
import type { Replay } from './alignment/two-pass.js';
import type { FilterShape, FrameCore } from './core/frame-core.js';
import type { StreamWasm } from './kernels.js';
import type { StreamSuppressor } from './suppressor/stream-suppressor.js';

const LOOKAHEAD = 160;
/** A stage beyond this is a fault of the network, not audio. */
const MAX_STAGE = 1e6;

/** The distortion model of the neural branch. */
export interface NeuralBranch {
  network: StreamNetwork;
  adaptiveGains: boolean;
}

/** The canceller at 16 kHz: alignment, the network and the frame core, a sample at a time. */
export class ModelRateCanceller {
  readonly latencySamples = FRAME + LOOKAHEAD;
  readonly stream: AlignedCore;
  readonly core: FrameCore;
  readonly aligner: Aligner;
  replay?: Replay;
  private clock = 0;

  constructor(
    wasm: StreamWasm,
    private readonly neural: NeuralBranch | undefined,
    shape: FilterShape,
    readonly suppressor?: StreamSuppressor,
  ) {
    const input = neural ? (neural.adaptiveGains ? 'adaptiveGains' : 'lastStage') : 'none';
    this.stream = new AlignedCore(wasm, input, shape, { ratio: 1, lookahead: LOOKAHEAD, lead: shape.mainTap * HOP });
    this.core = this.stream.core;
    this.aligner = new Aligner(wasm, this.stream);
  }

  next(mic: number, farEnd: number, side: number): number {
    const output = this.core.output[this.clock];
    this.stream.push(mic, farEnd, side);
    this.clock = (this.clock + 1) % HOP;
    if (this.clock === 0) this.step();
    return output;
  }

  reset(): void {
    for (const part of [this.stream, this.aligner, this.neural?.network, this.suppressor]) part?.reset();
    this.aligner.watcher = this.replay = undefined;
    this.clock = 0;
  }

  private step(): void {
    const { stream, aligner, suppressor } = this;
    this.replay?.beforeHop();
    aligner.beforeHop();
    stream.load(aligner.driftTracker.drift);
    if (Number.isNaN(stream.delay)) {
      const { candidate, score } = aligner.delayTracker;
      suppressor?.guess(stream.farEnd, candidate + LOOKAHEAD - HOP, score);
    } else if (this.neural) this.runNetwork(this.neural.network);
    stream.step(suppressor);
    aligner.afterHop();
  }

  private runNetwork(network: StreamNetwork): void {
    const { farEnd, mic, stages } = this.core;
    network.process(farEnd, mic, stages);
    // A sum, since it carries a NaN to the end.
    let size = 0;
    for (let i = 0; i < stages.length; i++) size += Math.abs(stages[i]);
    if (size < MAX_STAGE) return;
    network.reset();
    for (let at = 0; at < stages.length; at += HOP) stages.set(farEnd, at);
  }
}
