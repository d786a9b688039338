import { DEFAULT_SHAPE } from '../../canceller/core/frame-core.js';
import { frameGraph, initialFrameState } from '../../canceller/core/graph.js';
import { type Architecture, stateSize } from '../../model/network/architecture.js';
import { STAGES } from '../../model/network/stages.js';
import { tf } from '../../model/tf.js';
import { HOP } from '../../signal/constants.js';
import { neuralInputOf } from '../example/core.js';
import type { Suppression } from '../target.js';
import { Builder } from './builder.js';
import type { NetworkInputs, NetworkOutputs } from './network.js';
import type { Traced } from './node.js';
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

/** The network and the frame core as one graph. The core is traced from its plain graph, and so cannot drift from it. */
export async function traceCanceller(
  architecture: Architecture,
  suppression: Suppression | undefined,
  addNetwork: (b: Builder, inputs: NetworkInputs) => NetworkOutputs,
): Promise<Traced> {
  if (suppression) throw new Error('This format cannot hold the suppressor yet.');
  await openTracer();
  const b = new Builder();
  const frameSamples = HOP;
  const initial = tf.tidy(() => initialFrameState(neuralInputOf(architecture), DEFAULT_SHAPE));
  const parts = tensorsOf(initial);
  const sizes = [1, stateSize(architecture) - 1, 1, ...parts.map(({ size }) => size)];
  const [far_end, mic] = ['far_end', 'mic'].map((name) => b.input(name, [1, frameSamples]));
  const state = b.input('state', [1, sizes.reduce((a, b) => a + b)]);
  const [started, hidden, feedback, ...stored] = b.split(state, sizes);
  const { stages, next_hidden, next_feedback } = addNetwork(b, { far_end, mic, hidden, feedback });

  // The state's first value is 1 once a frame has run, so that a host can start from plain zeros.
  const isFresh = b.reshape(b.binary('sub', 1, started), []);
  const values = parts.map((part, i) => {
    const [value, start] = [b.reshape(stored[i], part.shape), part.dataSync()];
    return start.some(Boolean)
      ? b.binary('add', value, b.binary('mul', isFresh, b.constant(start, part.shape)))
      : value;
  });
  const signals = [b.reshape(mic, [HOP]), b.reshape(far_end, [HOP]), b.reshape(stages, [STAGES, HOP])];
  const [output, ...next] = trace(b, [...signals, ...values], ([mic, farEnd, stages, ...tensors]) => {
    const result = frameGraph(
      DEFAULT_SHAPE,
      mapState(initial, () => tensors.shift() as tf.Tensor),
      { mic, farEnd, stages },
    );
    return [result.output, ...tensorsOf(result.state)];
  }).map((x) => b.row(x));
  tf.dispose(parts);
  const next_state = b.concat([b.constant([1], [1, 1]), next_hidden, next_feedback, ...next], 1);
  return { inputs: [far_end, mic, state], outputs: { output, next_state } };
}
