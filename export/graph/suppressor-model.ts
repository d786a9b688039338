import { WasmSuppressorNetwork } from '../../canceller/suppressor/wasm-network.js';
import type { QuantizedSuppressor } from '../../model/integer/suppressor-format.js';
import { INT8_STEPS, IntegerSuppressor } from '../../model/integer/suppressor-reference.js';
import {
  HOPS_PER_FRAME,
  inputSize,
  outputSize,
  type SuppressorArchitecture,
  suppressorStateSize,
} from '../../model/suppressor/architecture.js';
import { HOP } from '../../signal/constants.js';
import { wasmModule } from '../../support/wasm-module.js';
import { featuresOf } from '../example/core.js';
import type { TensorInfo } from '../manifest.js';
import { type Runtime, verifyModel } from '../runtime/run.js';
import type { Suppression, SuppressorJob, WrittenModel } from '../target.js';
import { differenceBelowDb } from '../verification.js';
import type { ModelInterface } from './network-model.js';

/**
 * LiteRT's fast kernels round once where the reference rounds twice. A slow cell would keep such a step for long, so
 * each frame starts from the reference's state.
 */
const INT8_REQUIRED_DB = 35;

export const SUPPRESSOR_EXAMPLE =
  "The example runs the suppressor's network in that runtime, and leaves the linear filter, the features and the gains to `host.mjs`.";

/** For a format that computes in floating point. */
export const floatSuppressorNotes = (suppression?: Suppression): string[] =>
  suppression?.suppressor.integer
    ? ['The suppressor is quantized. This export holds its int8 weights as floats, and computes in floating point.']
    : [];

export function suppressorInterface(
  file: string,
  architecture: SuppressorArchitecture,
  isInt8: boolean,
): ModelInterface {
  const { bands, bandFeatures, globalFeatures } = architecture;
  const tensor = (name: string, size: number, scale: number, meaning: string): TensorInfo => ({
    ...{ name, type: isInt8 ? 'int8' : 'float32', shape: [1, size], meaning },
    ...(isInt8 && { scale }),
  });
  const features = `${bandFeatures} features for each of ${bands} bands, then ${globalFeatures} for the whole frame.`;
  const outputs =
    "For each band the cube roots of two gains (keeping the room's background, and not), then the probability that the near end is talking.";
  const cells = suppressorStateSize(architecture);
  return {
    file,
    holds: "the suppressor's network alone, which turns a frame's features into a gain for each band",
    frameSamples: HOPS_PER_FRAME * HOP,
    latencySamples: 0,
    inputs: [
      tensor('features', inputSize(architecture), INT8_STEPS.feature, features),
      { ...tensor('state', cells, INT8_STEPS.cell, "Every GRU's cells."), fedBy: 'next_state' },
    ],
    outputs: [
      { ...tensor('outputs', outputSize(architecture), INT8_STEPS.share, outputs), ...(isInt8 && { zeroPoint: -128 }) },
      tensor('next_state', cells, INT8_STEPS.cell, 'State.'),
    ],
    hostMust: [
      "Run nlaec's canceller, which computes the features and applies the gains. Its C library can hand this step over.",
    ],
  };
}

/** Describes the file of a suppressor's network, in int8 if `integer` is given, with vectors from the linear filter. */
export function suppressorModel(
  { folder, recording, suppression }: SuppressorJob,
  file: string,
  runtime: Runtime,
  integer?: QuantizedSuppressor,
): WrittenModel {
  const { architecture, weights } = suppression.suppressor;
  const wasm = wasmModule('stream');
  const frames = featuresOf(wasm, recording, architecture);
  const [width, Kind] = [outputSize(architecture), integer ? Int8Array : Float32Array];
  const [features, outputs] = [new Kind(frames.length * frames[0].length), new Kind(frames.length * width)];
  const network = integer ? new IntegerSuppressor(integer) : new WasmSuppressorNetwork(wasm, architecture, weights);
  const floats = new Float32Array(width);
  const state = new Int8Array(frames.length * suppressorStateSize(architecture));
  for (const [n, frame] of frames.entries()) {
    if (network instanceof IntegerSuppressor) state.set(network.state, n * network.state.length);
    network.step(frame, floats);
    features.set(network instanceof IntegerSuppressor ? network.features : frame, n * frame.length);
    outputs.set(network instanceof IntegerSuppressor ? network.outputs : floats, n * width);
  }

  const model = suppressorInterface(file, architecture, Boolean(integer));
  const fromZero = (values: ArrayLike<number>): number[] =>
    Array.from(values, (x) => x - (model.outputs[0].zeroPoint ?? 0));
  const verify = () =>
    verifyModel(runtime, { model, folder, signals: { features, ...(integer && { state }) } }, (actual) => ({
      against: integer ? 'the integer reference' : 'the checkpoint',
      belowDb: differenceBelowDb(fromZero(actual), fromZero(outputs)),
      requiredDb: integer && INT8_REQUIRED_DB,
    }));
  return { ...model, vectors: { features, outputs }, verify };
}
