import { sum } from 'd3-array';
import { DEFAULT_SHAPE } from '../../canceller/core/frame-core.js';
import { type FrameState, frameGraph, initialFrameState } from '../../canceller/core/graph.js';
import { initialSuppressorState } from '../../canceller/suppressor/graph.js';
import { type Architecture, stateSize } from '../../model/network/architecture.js';
import { STAGES } from '../../model/network/stages.js';
import { HOPS_PER_FRAME } from '../../model/suppressor/architecture.js';
import { tf } from '../../model/tf.js';
import { HOP } from '../../signal/constants.js';
import { neuralInputOf } from '../example/core.js';
import type { Suppression } from '../target.js';
import { Builder } from './builder.js';
import type { NetworkInputs, NetworkOutputs, Traced } from './node.js';
import { padded, pairUp } from './pairing.js';
import { openTracer, trace } from './trace.js';

/** A nested state with each tensor replaced, in an order that depends on their keys alone. */
function mapState<T extends object>(state: T, change: (tensor: tf.Tensor) => tf.Tensor): T {
  if (state instanceof tf.Tensor) return change(state) as T;
  const entries = Object.entries(state).sort(([a], [b]) => (a < b ? -1 : 1));
  return Object.fromEntries(entries.map(([key, part]) => [key, part && mapState(part, change)])) as T;
}

function tensorsOf(state: object): tf.Tensor[] {
  const tensors: tf.Tensor[] = [];
  mapState(state, (tensor) => tensors[tensors.push(tensor) - 1]);
  return tensors;
}

/** The tensors that are stored side by side: each of the linear branch with its twin, and every other alone. */
function groupsOf({ linear, neural = linear, ...rest }: FrameState): tf.Tensor[][] {
  const twins = tensorsOf(neural);
  return [...tensorsOf(linear).map((tensor, i) => [tensor, twins[i]]), ...tensorsOf(rest).map((tensor) => [tensor])];
}

function initialState(architecture: Architecture, suppression?: Suppression): FrameState {
  const state = initialFrameState(neuralInputOf(architecture), DEFAULT_SHAPE);
  return suppression ? { ...state, suppressor: initialSuppressorState(suppression.suppressor.architecture) } : state;
}

/** Runs the plain graph over a call's hops, on signals of [1, samples] and stages of [STAGES, samples]. */
function runHops(state: FrameState, [mic, farEnd, stages]: tf.Tensor[], suppression?: Suppression): tf.Tensor[] {
  const { suppressor, denoise = false } = suppression ?? {};
  const model = suppressor && { ...suppressor, weights: tf.tensor1d(suppressor.weights), denoise };
  // With `isDue` a constant, all that would decide on the second hop drops out of the trace.
  let next = { ...state, suppressor: state.suppressor && { ...state.suppressor, isDue: tf.scalar(1) } } as FrameState;
  const outputs = Array.from({ length: mic.size / HOP }, (_, hop) => {
    const part = (x: tf.Tensor): tf.Tensor => tf.slice(x, [0, hop * HOP], [-1, HOP]);
    const inputs = { mic: tf.reshape(part(mic), [HOP]), farEnd: tf.reshape(part(farEnd), [HOP]), stages: part(stages) };
    const result = frameGraph(DEFAULT_SHAPE, next, inputs, model);
    next = result.state;
    return result.output;
  });
  return [next.suppressor?.decision.nearEndProbability ?? tf.scalar(0), ...outputs, ...groupsOf(next).flat()];
}

/**
 * The network and the frame core as one graph. The core is traced from its plain graph, and so cannot drift from it.
 * A call takes one hop or, with a suppressor, one of its frames.
 */
export async function traceCanceller(
  architecture: Architecture,
  suppression: Suppression | undefined,
  addNetwork: (b: Builder, inputs: NetworkInputs) => NetworkOutputs,
): Promise<Traced> {
  await openTracer();
  const b = new Builder();
  const samples = (suppression ? HOPS_PER_FRAME : 1) * HOP;
  const initial = tf.tidy(() => initialState(architecture, suppression));
  const groups = groupsOf(initial);
  const sizes = [1, stateSize(architecture) - 1, 1, ...groups.map((group) => sum(group, ({ size }) => size))];
  const [far_end, mic] = ['far_end', 'mic'].map((name) => b.input(name, [1, samples]));
  const state = b.input('state', [1, sum(sizes)]);
  const [, hidden, feedback] = b.split(state, sizes.slice(0, 3));
  const { stages, next_hidden, next_feedback } = addNetwork(b, { far_end, mic, hidden, feedback });
  const made = b.count;

  // The state's first value is 1 once a frame has run, so that a host can start from plain zeros.
  const [started, , , ...stored] = b.split(state, sizes);
  const isFresh = b.reshape(b.binary('sub', 1, started), []);
  const values = groups.flatMap((group, i) => {
    const lane = padded(group[0].shape);
    const start = b.constant(
      group.flatMap((tensor) => [...tensor.dataSync()]),
      lane.with(0, group.length),
    );
    const value = b.binary('add', b.reshape(stored[i], start.shape), b.binary('mul', isFresh, start));
    return group.map(({ shape }, at) => b.reshape(b.slice(value, [at, 0, 0, 0], lane), shape));
  });
  const signals = [mic, far_end, b.reshape(stages, [STAGES, samples])];
  const [probability, ...results] = trace(b, [...signals, ...values], (tensors) => {
    const standIns = new Map(groups.flat().map((tensor, i) => [tensor, tensors[signals.length + i]]));
    return runHops(
      mapState(initial, (tensor) => standIns.get(tensor) as tf.Tensor),
      tensors,
      suppression,
    );
  });
  tf.dispose(groups);
  const hops = results.splice(0, samples / HOP);
  const next = groups.map(({ length }) => results.splice(0, length));
  const kept = next.map((group) => b.row(b.concat(group.map((x) => b.reshape(x, padded(x.shape))))));
  const joined = b.concat([b.constant([1], [1, 1]), next_hidden, next_feedback, ...kept], 1);
  const rows = [b.concat(hops), joined, probability].map((x) => b.row(x));
  const [output, next_state, near_end] = pairUp(b, rows, made, next, [hops]);
  return { inputs: [far_end, mic, state], outputs: { output, next_state, ...(suppression && { near_end }) } };
}
