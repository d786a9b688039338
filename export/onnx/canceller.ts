import { DEFAULT_SHAPE, FrameCore, type NeuralInput } from '../../canceller/core/frame-core.js';
import { frameGraph, initialFrameState } from '../../canceller/core/graph.js';
import { createStreamNetwork } from '../../canceller/network/create.js';
import { stateSize } from '../../model/network/architecture.js';
import type { FloatNetwork } from '../../model/network/network.js';
import { STAGES } from '../../model/network/stages.js';
import { tf } from '../../model/tf.js';
import { FRAME, HOP } from '../../signal/constants.js';
import { wasmModule } from '../../support/wasm-module.js';
import { ALIGN_DUTY, type ModelInterface, RATE_DUTY } from '../graph/network-model.js';
import type { Recording } from '../target.js';
import { OnnxGraph } from './graph.js';
import { addNetwork } from './network.js';
import { trace } from './trace.js';

const neuralInputOf = ({ architecture }: FloatNetwork): NeuralInput =>
  architecture.adaptiveGains ? 'adaptiveGains' : 'lastStage';

/** The tensors of a nested state, in an order that depends on their keys alone. */
const tensorsOf = (state: object): tf.Tensor[] =>
  state instanceof tf.Tensor
    ? [state]
    : Object.entries(state)
        .sort(([a], [b]) => (a < b ? -1 : 1))
        .flatMap(([, part]) => tensorsOf(part));

function cancellerInterface(stateLength: number): ModelInterface {
  const [type, frame, state] = ['float32' as const, [1, HOP], [1, stateLength]];
  return {
    file: 'canceller.onnx',
    holds: 'the network, the neural and the linear adaptive filter, and their combination',
    frameSamples: HOP,
    latencySamples: FRAME - HOP,
    inputs: [
      { name: 'far_end', type, shape: frame, meaning: 'The aligned far end.' },
      { name: 'mic', type, shape: frame, meaning: 'The microphone.' },
      { name: 'state', type, shape: state, meaning: 'All that the canceller remembers.', fedBy: 'next_state' },
    ],
    outputs: [
      { name: 'output', type, shape: frame, meaning: 'The microphone without its echo.' },
      { name: 'next_state', type, shape: state, meaning: 'State.' },
    ],
    hostMust: [
      RATE_DUTY,
      ALIGN_DUTY,
      'Turn the mic up if its echo is 40 dB or more below the far end, or the filters take many seconds to settle.',
      'Replace any sample that is not finite with 0, since it would stay in the state.',
    ],
  };
}

/** The network and the frame core as one model. The core is traced from its tfjs graph, and so cannot drift from it. */
export async function cancellerOnnx(network: FloatNetwork): Promise<{ model: ModelInterface; bytes: Uint8Array }> {
  if (!tf.getBackend()) await tf.setBackend('cpu');
  const graph = new OnnxGraph('canceller');
  let model = cancellerInterface(0);
  tf.tidy(() => {
    const state = initialFrameState(neuralInputOf(network), DEFAULT_SHAPE);
    const parts = tensorsOf(state);
    const sizes = [1, stateSize(network.architecture) - 1, 1, ...parts.map(({ size }) => size)];
    model = cancellerInterface(sizes.reduce((a, b) => a + b));
    const [farEnd, mic, packed] = model.inputs.map(({ name, shape }) => graph.input(name, shape));
    const [started, hidden, feedback, ...stored] = graph.split(1, packed, sizes);
    const next = addNetwork(graph, network, HOP, { farEnd, mic, hidden, feedback });

    // The state's first value is 1 once a frame has run, so that a host can start from plain zeros.
    const isFresh = graph.reshape(graph.op('Sub', 1, started), []);
    const names = new Map(
      parts.map((part, i) => {
        const value = graph.reshape(stored[i], part.shape);
        const initial = part.dataSync<'float32'>();
        const start = (): string => graph.op('Mul', isFresh, graph.floats(initial, part.shape));
        return [part, initial.some(Boolean) ? graph.op('Add', value, start()) : value];
      }),
    );
    const signal = (name: string, shape: number[]): tf.Tensor => {
      const tensor = tf.zeros(shape);
      names.set(tensor, graph.reshape(name, shape));
      return tensor;
    };
    const inputs = {
      mic: signal(mic, [HOP]),
      farEnd: signal(farEnd, [HOP]),
      stages: signal(next.stages, [STAGES, HOP]),
    };
    const [output, ...nextParts] = trace(graph, names, () => {
      const result = frameGraph(DEFAULT_SHAPE, state, inputs);
      return [result.output, ...tensorsOf(result.state)];
    }).map((name) => graph.reshape(name, [1, -1]));
    const values = [output, graph.concat(1, graph.floats([1], [1, 1]), next.hidden, next.feedback, ...nextParts)];
    for (const [i, { name, shape }] of model.outputs.entries()) graph.output(name, values[i], shape);
  });
  return { model, bytes: graph.encode() };
}

/** What the checkpoint makes of the same aligned signals. */
export async function checkpointOutput(network: FloatNetwork, { mic, farEnd }: Recording): Promise<Float32Array> {
  const stream = await createStreamNetwork(network);
  const core = new FrameCore(wasmModule('stream'), neuralInputOf(network));
  const output = new Float32Array(mic.length);
  for (let start = 0; start < mic.length; start += HOP) {
    core.mic.set(mic.subarray(start, start + HOP));
    core.farEnd.set(farEnd.subarray(start, start + HOP));
    stream.process(core.farEnd, core.mic, core.stages);
    core.step();
    output.set(core.output, start);
  }
  return output;
}
