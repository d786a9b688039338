// Each function here takes a part's vectors, and returns the ways to run it on them.
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { LAG_STEP } from '../../canceller/alignment/constants.js';
import { correlatorGraph, initialCorrelatorState } from '../../canceller/alignment/graph.js';
import { FrameCore } from '../../canceller/core/frame-core.js';
import { frameGraph, initialFrameState } from '../../canceller/core/graph.js';
import { Kernels } from '../../canceller/kernels.js';
import { packNetwork } from '../../canceller/network/pack.js';
import { WasmNetwork } from '../../canceller/network/wasm-network.js';
import { createSuppressor } from '../../canceller/suppressor/create.js';
import { initialSuppressorState } from '../../canceller/suppressor/graph.js';
import { writeSources } from '../../export/c/generate.js';
import { FULL_BUILD } from '../../export/c/profile.js';
import { lagsOf } from '../../export/c/sizes.js';
import { dequantize } from '../../model/integer/dequantize.js';
import { toInt16 } from '../../model/integer/format.js';
import { IntegerReference } from '../../model/integer/reference.js';
import { stateSize } from '../../model/network/architecture.js';
import { networkGraph } from '../../model/network/graph.js';
import { toSuppressor } from '../../model/suppressor/suppressor.js';
import { tf } from '../../model/tf.js';
import { FRAME, HOP } from '../../signal/constants.js';
import { concatenate } from '../../signal/samples.js';
import { wasmModule } from '../../support/wasm-module.js';
import { basisStages, standIn } from '../support/echo-scene.js';

export const SHAPE = { taps: 6, mainTap: 2 };
const OPTIONS = { ...FULL_BUILD, filterLength: SHAPE.taps * HOP, maxDelayMs: 40 };

/** The C takes 16-bit audio, so every form gets that. */
const rounded = (signal) => signal.map((sample) => toInt16(sample) / 32768);

/** Compiles the C library with the driver. Returns a function that runs a part on some arrays of floats. */
export async function buildDriver(folder, { network, suppression, keptSpectra }) {
  await writeSources(folder, network, { ...OPTIONS, keptSpectra }, suppression);
  const sources = readdirSync(folder).filter((file) => /^nlaec.*\.c$/.test(file));
  execFileSync('cc', [join(import.meta.dirname, 'forms-driver.c'), ...sources, '-I.', '-lm', '-o', 'driver'], {
    cwd: folder,
  });
  return (part, arrays) =>
    new Float32Array(
      Uint8Array.from(execFileSync(join(folder, 'driver'), [part], { input: concatenate(arrays) })).buffer,
    );
}

/** Steps a plain graph through its inputs. `watch` sees each state. */
function runGraph(initial, inputs, step, watch = (_state) => {}) {
  let state = initial;
  return concatenate(
    inputs.map((input) => {
      const previous = state;
      const next = tf.tidy(() => step(previous, input));
      state = next.state;
      tf.dispose(previous);
      watch(state);
      return (next.output ?? next.scores).dataSync();
    }),
  );
}

/** The frame core, in which most parts run. `suppression` is the one that the C was built with. */
export function coreForms({ mic, farEnd, side, neuralInput = 'none', stagesOf = basisStages, suppression }) {
  const shape = { ...SHAPE, stereo: Boolean(side) };
  const hops = Array.from({ length: mic.length / HOP }, (_, hop) => {
    const part = (signal) => rounded(signal.subarray(hop * HOP, (hop + 1) * HOP));
    const inputs = { mic: part(mic), farEnd: part(farEnd), stages: new Float32Array(4 * HOP) };
    standIn(stagesOf).process(inputs.farEnd, inputs.mic, inputs.stages);
    return side ? { ...inputs, side: part(side) } : inputs;
  });
  const integer = suppression && toSuppressor(suppression.integer);
  const float = integer && { architecture: integer.architecture, weights: integer.weights };
  const runKernels = (source) => {
    const core = new FrameCore(wasmModule('stream'), neuralInput, shape);
    const suppressor = source && createSuppressor(wasmModule('stream'), source, suppression.denoise);
    return concatenate(
      hops.map((hop) => {
        for (const [name, samples] of Object.entries(hop)) core[name].set(samples);
        core.step(suppressor);
        return core.output.slice();
      }),
    );
  };
  const model = float && { ...float, weights: tf.tensor1d(float.weights), denoise: suppression.denoise };
  const step = (state, hop) => {
    const inputs = Object.fromEntries(Object.entries(hop).map(([name, samples]) => [name, tf.tensor(samples)]));
    return frameGraph(shape, state, { ...inputs, stages: tf.reshape(inputs.stages, [4, HOP]) }, model);
  };
  const initial = () => ({
    ...initialFrameState(neuralInput, shape),
    ...(float && { suppressor: initialSuppressorState(float.architecture) }),
  });
  const part = suppression ? 'suppressor' : neuralInput === 'none' ? 'linear' : 'branches';
  return {
    graph: (watch) => runGraph(initial(), hops, step, watch),
    wasm: () => runKernels(float),
    integer: integer && (() => runKernels(integer)),
    c: side ? undefined : (driver, as = part) => driver(as, hops.flatMap(Object.values)),
  };
}

/** One hop through a network. The float forms of a quantized one get the same weights. */
export function networkForms(network, signals) {
  const [mic, farEnd] = [signals.mic, signals.farEnd].map(rounded);
  const isInteger = network.kind === 'gru-plu-int8';
  const { architecture, weights } = isInteger ? dequantize(network) : network;
  const run = (stream) => {
    const stages = new Float32Array(4 * HOP);
    stream.process(mic, farEnd, stages);
    stream.reset();
    stream.process(farEnd, mic, stages);
    return stages;
  };
  const inputs = () => ({
    weights: tf.tensor(weights),
    farEnd: tf.tensor(farEnd, [HOP, 1]),
    mic: tf.tensor(mic, [HOP, 1]),
    state: tf.zeros([stateSize(architecture), 1]),
  });
  return {
    graph: () => tf.tidy(() => tf.transpose(networkGraph(architecture, inputs()).stages).dataSync()),
    wasm: () => run(new WasmNetwork(wasmModule('stream'), packNetwork({ architecture, weights }))),
    integer: () => run(new IntegerReference(network)),
    c: isInteger && ((driver) => driver('network', [mic, farEnd])),
  };
}

export function correlatorForms({ mic, farEnd }) {
  const lags = lagsOf(OPTIONS);
  const frames = Array.from({ length: (mic.length - FRAME) / LAG_STEP }, (_, i) =>
    [mic, farEnd].map((signal) => signal.subarray(i * LAG_STEP, i * LAG_STEP + FRAME)),
  );
  const wasm = () => {
    const kernels = new Kernels(wasmModule('stream'));
    const scores = kernels.view(kernels.call.createCorrelator(lags), lags);
    return concatenate(
      frames.map((pair) => {
        for (const [i, frame] of pair.entries()) kernels.view(kernels.call.correlatorFrame(i === 0), FRAME).set(frame);
        kernels.call.correlate();
        return scores.slice();
      }),
    );
  };
  const step = (state, pair) => correlatorGraph(state, tf.tensor(concatenate(pair), [2, FRAME]));
  return {
    graph: (watch) => runGraph(initialCorrelatorState(lags), frames, step, watch),
    wasm,
    c: (driver) => driver('correlator', frames.flat()),
  };
}
