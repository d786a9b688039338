import type { EchoCanceller } from '../canceller/echo-canceller.js';

/** An adaptive model of the echo path that works sample by sample. */
export interface EchoModel {
  /** Takes the next far-end sample and returns the echo estimate. */
  estimate(farEnd: number): number;
  /** Learns from the mic sample that belongs to the last estimate. `stepScale`, from 0 to 1, scales every step size. */
  adapt(mic: number, stepScale: number): void;
}

/** Decides, sample by sample, how far a model may adapt. */
export interface StepControl {
  stepScale(farEnd: number, mic: number, echoEstimate: number): number;
}

/** Runs a model over two signals and returns mic minus echo estimate. */
export function runModel(
  model: EchoModel,
  mic: Float32Array,
  farEnd: Float32Array,
  controls: StepControl[] = [],
): Float32Array {
  const output = new Float32Array(mic.length);
  for (let n = 0; n < mic.length; n++) {
    const echo = model.estimate(farEnd[n]);
    let stepScale = 1;
    for (let i = 0; i < controls.length; i++) stepScale *= controls[i].stepScale(farEnd[n], mic[n], echo);
    model.adapt(mic[n], stepScale);
    output[n] = mic[n] - echo;
  }
  return output;
}

/** A model and its step controls behind the canceller interface. */
export class ModelCanceller implements EchoCanceller {
  readonly latencySamples = 0;
  private model: EchoModel;
  private controls: StepControl[];

  constructor(
    private readonly createModel: () => EchoModel,
    private readonly createControls: () => StepControl[],
  ) {
    this.model = createModel();
    this.controls = createControls();
  }

  process(mic: Float32Array, farEnd: Float32Array): Float32Array {
    return runModel(this.model, mic, farEnd, this.controls);
  }

  reset(): void {
    this.model = this.createModel();
    this.controls = this.createControls();
  }
}
