import { STAGES } from '../../model/network/stages.js';
import { BINS, FRAME, HOP } from '../../signal/constants.js';
import { Kernels, type StreamWasm } from '../kernels.js';
import { HANDOVER_SIZE, type SpectrumStage } from '../suppressor/stage.js';

export interface FilterShape {
  /** Frames of history in each bin; each is a hop of echo path. */
  taps: number;
  /** The tap on which the echo's first path is expected: at least 1, and at most `taps - 2`. */
  mainTap: number;
  /** The far end has a second channel, `side`, with a path of its own. */
  stereo?: boolean;
}

/** 192 ms at 16 kHz, of which 12 come before the first path. */
export const DEFAULT_SHAPE: FilterShape = { taps: 48, mainTap: 3 };

/** A tap holds the real parts of its bins' weights, then their imaginary parts, then their variances. */
export const TAP_SIZE = 3 * BINS;

/** What the neural branch is fed: nothing, the last stage, or the stages weighted to suit the device. */
export type NeuralInput = 'none' | 'lastStage' | 'adaptiveGains';

/**
 * Both branches, their combination and the guard, a hop at a time, on a far end that is already aligned. Fill `mic`,
 * `farEnd` and `stages`, then call `step`. `output` lags `mic` by `FRAME - HOP` samples.
 */
export class FrameCore {
  readonly mic: Float32Array;
  /** Of a stereo far end, half the channels' sum; `side` is half their difference. */
  readonly farEnd: Float32Array;
  readonly side: Float32Array;
  /** As `StreamNetwork` writes them. */
  readonly stages: Float32Array;
  readonly output: Float32Array;
  /** Each branch's taps: the far end's, then the side's. */
  readonly linearTaps: Float32Array;
  readonly neuralTaps: Float32Array;
  /** All that the core has learned of the device, and no signal. A copy written back restores it. */
  readonly learned: Float32Array;
  /** The frames of mic, side and far end that `refillTap` and `rehearse` read. */
  readonly pastFrames: Float32Array[];
  readonly reset: () => void;
  readonly kernels: Kernels;
  private readonly levels: Float32Array;
  private readonly handover: Float32Array;

  constructor(
    wasm: StreamWasm,
    private readonly neuralInput: NeuralInput,
    readonly shape: FilterShape = DEFAULT_SHAPE,
  ) {
    const kernels = new Kernels(wasm);
    const { call } = kernels;
    const channels = shape.stereo ? 2 : 1;
    const address = call.createCore(shape.taps, shape.mainTap, channels);
    call.createPast();
    const hops = kernels.view(address, (4 + STAGES) * HOP);
    this.mic = hops.subarray(0, HOP);
    this.side = hops.subarray(HOP, 2 * HOP);
    this.farEnd = hops.subarray(2 * HOP, 3 * HOP);
    this.stages = hops.subarray(3 * HOP, -HOP);
    this.output = hops.subarray(-HOP);
    this.linearTaps = kernels.view(call.branchTaps(false), channels * shape.taps * TAP_SIZE);
    this.neuralTaps = kernels.view(call.branchTaps(true), this.linearTaps.length);
    this.learned = kernels.view(call.learnedBound(false), (call.learnedBound(true) - call.learnedBound(false)) / 4);
    this.pastFrames = [0, 1, 2].map((index) => kernels.view(call.pastFrame(index), FRAME));
    this.levels = kernels.view(call.coreLevels(), 4);
    this.handover = kernels.view(call.handoverBlock(), HANDOVER_SIZE);
    this.reset = kernels.snapshot();
    this.kernels = kernels;
  }

  get erleDb(): number {
    return 10 * Math.log10((this.levels[0] + 1e-12) / (this.levels[1] + 1e-12));
  }

  /** Of the last frame. */
  get micPower(): number {
    return this.levels[2];
  }

  /** What the linear branch left of `micPower`. */
  get errorPower(): number {
    return this.levels[3];
  }

  /** The linear branch's echo estimate is this many times what its taps give. */
  get volume(): number {
    return this.kernels.call.branchVolume(false);
  }

  get neuralWeight(): number {
    return this.kernels.call.neuralWeight();
  }

  /** While `held`, the filters cancel but do not adapt. */
  step(suppressor?: SpectrumStage, held = false): void {
    this.kernels.call.stepCore(this.neuralInput !== 'none', this.neuralInput === 'adaptiveGains', held);
    suppressor?.process(this.handover);
    this.kernels.call.finishCore();
  }
}
