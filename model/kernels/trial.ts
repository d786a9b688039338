import { HOP, SAMPLE_RATE } from '../../signal/constants.js';
import { Random } from '../../signal/random.js';
import type { Backend } from '../backend-interface.js';
import { initialFilterState } from '../filter/layout.js';
import { type Architecture, stateSize, weightLayout } from '../network/architecture.js';
import { STAGES } from '../network/stages.js';
import { constrainWeights, initialWeights } from '../network/weights.js';
import { tf } from '../tf.js';

export const PAPER_SIZE: Architecture = {
  cells: 16,
  grusPerNlm: 3,
  skips: true,
  inputScale: 4,
  micScale: 1,
  adaptiveGains: false,
};
const TAPS = 32;
/** Short enough that the tapes of a many-core machine's full batch stay under a gigabyte. */
const TIMED_SAMPLES = 4 * HOP;
const MOST_TIMINGS = 5;
const ENOUGH_MS = 1000;

/** One made-up training step. */
export interface Trial {
  architecture: Architecture;
  samples: number;
  batch: number;
  dropout?: boolean;
}

export async function makeCurrent({ kind }: Pick<Backend, 'kind'>): Promise<void> {
  const name = kind === 'webgpu' || kind === 'tensorflow' ? kind : 'cpu';
  if (tf.getBackend() !== name) await tf.setBackend(name);
}

/** The same on every backend: noise, and weights under which every part of the network matters. */
function inputsOf({ architecture, samples, batch, dropout }: Trial) {
  const random = new Random('trial');
  const draw = (rows: number, value: () => number): tf.Tensor2D =>
    tf.tensor2d(Float32Array.from({ length: rows * batch }, value), [rows, batch]);
  const noise = (rows: number): tf.Tensor2D => draw(rows, () => random.uniform(-0.3, 0.3));
  const weights = initialWeights(architecture, () => random.next()).map((weight) => weight + random.uniform(-0.1, 0.1));
  for (const { pluSlope } of weightLayout(architecture).nlms) weights[pluSlope.offset] = 0.9;
  constrainWeights(architecture, weights);
  const filterState = initialFilterState(TAPS, batch);
  const rows = stateSize(architecture);
  return {
    weights: tf.tensor1d(weights),
    farEnd: noise(samples),
    mic: noise(samples),
    target: noise(samples),
    state: noise(rows),
    dropoutMask: dropout ? draw(rows - 1, () => (random.chance(0.2) ? 0 : 1.25)) : undefined,
    gains: draw(STAGES, () => random.uniform(0.5, 1.5)),
    filterState: tf.tensor2d(filterState, [filterState.length / batch, batch]),
  };
}

function step(backend: Backend, { architecture }: Trial, inputs: ReturnType<typeof inputsOf>): tf.NamedTensorMap {
  const { farEnd, mic, target, state, dropoutMask, gains, filterState } = inputs;
  const options = { taps: TAPS, smoothing: 0.95, processNoise: 0.001, statistics: architecture.adaptiveGains };
  const results: tf.NamedTensorMap = {};
  const differentiate = tf.grad((weights) => {
    const network = backend.network(architecture, { weights: weights as tf.Tensor1D, farEnd, mic, state, dropoutMask });
    const filter = backend.filter(options, { farEnd, mic, target, gains, stages: network.stages, state: filterState });
    Object.assign(results, { stages: network.stages, networkState: network.state, energies: filter.energies });
    if (filter.statistics) Object.assign(results, { filterState: filter.state, statistics: filter.statistics });
    for (const tensor of Object.values(results)) tf.keep(tensor);
    return filter.energies;
  });
  return Object.assign(results, { gradient: tf.tidy(() => differentiate(inputs.weights)) });
}

/** The outputs of the network and the filter, and the weights' gradient. Leaves `backend` the current one. */
export async function runTrial(backend: Backend, trial: Trial): Promise<Record<string, Float32Array>> {
  await makeCurrent(backend);
  const inputs = inputsOf(trial);
  const results = step(backend, trial, inputs);
  const values: Record<string, Float32Array> = {};
  for (const [name, tensor] of Object.entries(results)) values[name] = (await tensor.data<'float32'>()).slice();
  tf.dispose([inputs, results] as tf.TensorContainer);
  return values;
}

/** Seconds of audio through both passes in a second, at best. Leaves `backend` the current one. */
export async function trialSpeed(
  backend: Backend,
  architecture: Architecture,
  batch = backend.fullBatch,
): Promise<number> {
  await makeCurrent(backend);
  const isFused = backend.kind !== 'tensorflow' && backend.kind !== 'plain';
  const trial = { architecture, samples: isFused ? TIMED_SAMPLES : HOP, batch };
  const inputs = inputsOf(trial);
  const timings: number[] = [];
  // The first step also compiles, so there are at least two.
  while (timings.length < 2 || (timings.length < MOST_TIMINGS && Math.min(...timings) < ENOUGH_MS)) {
    const began = performance.now();
    const results = step(backend, trial, inputs);
    await results.gradient.data().finally(() => tf.dispose(results));
    timings.push(performance.now() - began);
  }
  tf.dispose(inputs as tf.TensorContainer);
  return (trial.samples * batch) / SAMPLE_RATE / (Math.min(...timings) / 1000);
}

export const timesRealTime = (speed: number): string => `${Number(speed.toPrecision(2))} times real time`;
