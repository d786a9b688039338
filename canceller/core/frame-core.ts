import { STAGES } from '../../model/network/stages.js';
import { BINS, HOP } from '../../signal/constants.js';
import { Kernels, type StreamWasm } from '../kernels.js';
import { HANDOVER_SIZE, type SpectrumStage } from '../suppressor/stage.js';

export interface FilterShape {
  /** Frames of history in each bin; each is a hop of echo path. */
  taps: number;
  /** The tap on which the echo's first path is expected: at least 1, and at most `taps - 2`. */
  mainTap: number;
}

/** 192 ms at 16 kHz, of which 12 come before the first path. */
export const DEFAULT_SHAPE: FilterShape = { taps: 48, mainTap: 3 };

/** What the neural branch is fed: nothing, the last stage, or the stages weighted to suit the device. */
export type NeuralInput = 'none' | 'lastStage' | 'adaptiveGains';

/**
 * Both branches and their combination, a hop at a time, on a far end that is already aligned. Fill `mic`, `farEnd`
 * and `stages`, then call `step`. `output` lags `mic` by `FRAME - HOP` samples.
 */
export class FrameCore {
  readonly mic: Float32Array;
  readonly farEnd: Float32Array;
  /** As `StreamNetwork` writes them. */
  readonly stages: Float32Array;
  readonly output: Float32Array;
  /** The linear branch's taps: each holds the bins' real parts, then their imaginary parts. */
  readonly weights: Float32Array[];
  readonly reset: () => void;
  private readonly kernels: Kernels;
  private readonly handover: Float32Array;

  constructor(
    wasm: StreamWasm,
    private readonly neuralInput: NeuralInput,
    { taps, mainTap }: FilterShape = DEFAULT_SHAPE,
  ) {
    const kernels = new Kernels(wasm);
    const hops = kernels.view(kernels.call.createCore(taps, mainTap), (3 + STAGES) * HOP);
    this.mic = hops.subarray(0, HOP);
    this.farEnd = hops.subarray(HOP, 2 * HOP);
    this.stages = hops.subarray(2 * HOP, -HOP);
    this.output = hops.subarray(-HOP);
    this.weights = Array.from({ length: taps }, (_, tap) => kernels.view(kernels.call.linearWeights(tap), 2 * BINS));
    this.handover = kernels.view(kernels.call.handoverBlock(), HANDOVER_SIZE);
    this.reset = kernels.snapshot();
    this.kernels = kernels;
  }

  get erleDb(): number {
    return 10 * Math.log10(this.kernels.call.erle());
  }

  get neuralWeight(): number {
    return this.kernels.call.neuralWeight();
  }

  /** Resets for an echo of `pathGain` times the far end's power. Expecting 40 dB too much costs seconds to settle. */
  restart(pathGain: number): void {
    this.reset();
    if (pathGain < 0.01) this.kernels.call.scaleVariances(100 * pathGain);
  }

  step(suppressor?: SpectrumStage): void {
    this.kernels.call.stepCore(this.neuralInput !== 'none', this.neuralInput === 'adaptiveGains');
    suppressor?.process(this.handover);
    this.kernels.call.finishCore();
  }
}
