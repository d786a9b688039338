import { HEADS, HOPS_PER_FRAME, inputSize, outputSize } from '../../model/suppressor/architecture.js';
import { BINS, FRAME, SAMPLE_RATE } from '../../signal/constants.js';
import type { History } from '../history.js';
import { Kernels, type StreamWasm } from '../kernels.js';
import { HANDOVER_SIZE, type SpectrumStage } from './stage.js';
import type { SuppressorNetwork } from './wasm-network.js';

/** The score that stands for a known delay. */
const KNOWN = -1;
/** Unrelated sounds seldom score this much. Under it there is no sign of an echo, and the first gain stays open. */
const LEAST_SCORE = 4;
/** The band above 8 kHz follows this share of the bands under it: from 5.3 kHz. */
const TOP_SHARE = 1 / 8;
const EDGE_SECONDS = 0.003;

/** Holds a gain for each band, and applies it to every hop. `decide` is asked for new outputs every `hops` hops. */
abstract class BandGains implements SpectrumStage {
  protected readonly kernels: Kernels;
  protected readonly features: Float32Array;
  protected readonly outputs: Float32Array;
  private readonly handover: Float32Array;
  private readonly clean: Float32Array;
  private readonly restore: () => void;
  private hop = 0;

  constructor(
    protected readonly wasm: StreamWasm,
    protected readonly network: SuppressorNetwork,
    protected readonly denoise: boolean,
    private readonly hops: number,
  ) {
    const { architecture } = network;
    const { bands, bandFeatures, globalFeatures } = architecture;
    const kernels = new Kernels(wasm);
    const { call } = kernels;
    this.features = kernels.view(
      call.createSuppressor(bands, bandFeatures, globalFeatures, denoise),
      inputSize(architecture),
    );
    this.outputs = kernels.view(call.suppressorOutputs(), outputSize(architecture));
    this.handover = kernels.view(call.handoverBlock(), HANDOVER_SIZE);
    this.clean = this.handover.subarray(0, 2 * BINS);
    this.restore = kernels.snapshot();
    this.kernels = kernels;
  }

  process(handover: Float32Array): void {
    const { call } = this.kernels;
    this.handover.set(handover);
    if (this.hop === 0) {
      call.measureBands();
      this.decide();
      call.updateGains();
    }
    call.applyGains();
    handover.set(this.clean);
    this.hop = (this.hop + 1) % this.hops;
  }

  reset(): void {
    this.restore();
    this.hop = 0;
  }

  protected abstract decide(): void;
}

/** For a core at a higher rate: the gains of the suppressor's top bands, over a background of its own. */
class HighBandGains extends BandGains {
  constructor(
    wasm: StreamWasm,
    network: SuppressorNetwork,
    denoise: boolean,
    rate: number,
    private readonly top: Float32Array,
  ) {
    super(wasm, network, denoise, Math.round((HOPS_PER_FRAME * rate) / SAMPLE_RATE));
  }

  protected decide(): void {
    const { top, outputs } = this;
    for (let head = 0; head < HEADS; head++) {
      let sum = 0;
      for (let at = head; at < top.length; at += HEADS) sum += top[at];
      for (let at = head; at < outputs.length; at += HEADS) outputs[at] = (HEADS * sum) / top.length;
    }
  }
}

/** Turns down what the canceller leaves of the echo and, if `denoise`, the background too. */
export class StreamSuppressor extends BandGains {
  private readonly guessed: Float32Array;
  private highBandGains?: HighBandGains;
  private score = KNOWN;
  private edge = 1;

  constructor(wasm: StreamWasm, network: SuppressorNetwork, denoise: boolean) {
    super(wasm, network, denoise, HOPS_PER_FRAME);
    this.guessed = this.kernels.view(this.kernels.call.guessedFarEnd(), FRAME);
  }

  /** It does not steer the filter's step, which already shrinks when someone talks. */
  get nearEndProbability(): number {
    return this.outputs[this.outputs.length - 1];
  }

  /** Call before each hop for which the core has no far end, with the age of the likeliest echo and its score. */
  guess(farEnd: History, age: number, score: number): void {
    farEnd.read(this.guessed, Math.max(0, Math.round(age)));
    this.score = score;
  }

  /** The stage for the core that serves the band above 8 kHz. */
  highBand(rate: number): SpectrumStage {
    const top = this.outputs.subarray(-1 - HEADS * TOP_SHARE * this.network.architecture.bands, -1);
    this.highBandGains ??= new HighBandGains(this.wasm, this.network, this.denoise, rate, top);
    return this.highBandGains;
  }

  /** Call for each sample of a stream under 16 kHz: the gain for its top 5%, which resampling keeps from the model. */
  edgeGain(rate: number): number {
    const gain = this.kernels.call.gainOfBin(Math.floor((0.95 * BINS * rate) / SAMPLE_RATE));
    this.edge += (gain - this.edge) / (EDGE_SECONDS * rate);
    return this.edge;
  }

  override process(handover: Float32Array): void {
    super.process(handover);
    this.score = KNOWN;
  }

  override reset(): void {
    super.reset();
    this.network.reset();
    this.edge = 1;
    this.highBandGains?.reset();
  }

  protected decide(): void {
    this.kernels.call.computeFeatures(this.score);
    this.network.step(this.features, this.outputs);
    if (this.score === KNOWN || this.score >= LEAST_SCORE) return;
    for (let at = 0; at < this.outputs.length - 1; at += HEADS) this.outputs[at] = 1;
  }
}
