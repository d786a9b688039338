import { type Slice, viewOf, weightLayout } from '../../model/network/architecture.js';
import type { FloatNetwork } from '../../model/network/network.js';
import { STAGES } from '../../model/network/stages.js';
import type { ModelInterface } from '../graph/network-model.js';
import { OnnxGraph } from './graph.js';

export interface NetworkTensors {
  /** `samples` values each, in any shape. */
  farEnd: string;
  mic: string;
  /** [1, every GRU's cells] */
  hidden: string;
  /** One value. */
  feedback: string;
}

/** One NLM over [samples, 1, 1] signals, from a [1, 1, cells] state for each GRU. */
function nlm(
  graph: OnnxGraph,
  { architecture, weights }: FloatNetwork,
  index: number,
  samples: number,
  signals: string[],
  states: string[],
): { stage: string; states: string[] } {
  const { cells, skips } = architecture;
  const { grus, outputKernel, outputBias, pluSlope, pluKnee } = weightLayout(architecture).nlms[index];
  const matrix = (slice: Slice): string => graph.floats(viewOf(weights, slice), [1, ...slice.shape]);
  let x = signals.length > 1 ? graph.concat(2, ...signals) : signals[0];
  const nextStates = grus.map((gru, layer) => {
    const biases = graph.floats(
      [...viewOf(weights, gru.inputBias), ...viewOf(weights, gru.recurrentBias)],
      [1, 6 * cells],
    );
    const inputs = [x, matrix(gru.inputKernel), matrix(gru.recurrentKernel), biases, '', states[layer]];
    const [all, last] = graph.node('GRU', inputs, 2, { hidden_size: cells, linear_before_reset: 1 });
    x = samples === 1 ? last : graph.reshape(all, [samples, 1, cells]);
    return last;
  });
  const product = graph.op('MatMul', x, graph.floats(viewOf(weights, outputKernel), [cells, 1]));
  const neuron = graph.op('Add', product, weights[outputBias.offset]);
  const sum = skips ? graph.op('Add', neuron, signals[0]) : neuron;
  const knee = weights[pluKnee.offset];
  return { stage: graph.blend(graph.op('Clip', sum, -knee, knee), sum, weights[pluSlope.offset]), states: nextStates };
}

/** One sample of the two NLMs that the feedback of Δ ties together. */
function feedbackLoop(network: FloatNetwork): OnnxGraph {
  const { cells, grusPerNlm } = network.architecture;
  const body = new OnnxGraph('sample');
  const states = Array.from({ length: 2 * grusPerNlm }, (_, i) => body.input(`sample/hidden${i}`, [1, 1, cells]));
  const [feedback, current, mic] = ['feedback', 'current', 'mic'].map((name) =>
    body.input(`sample/${name}`, [1, 1, 1]),
  );
  const field = nlm(body, network, 1, 1, [current, mic, feedback], states.slice(0, grusPerNlm));
  const displacement = nlm(body, network, 2, 1, [field.stage, current], states.slice(grusPerNlm));
  for (const state of [...field.states, ...displacement.states]) body.expose(state, [1, 1, cells]);
  for (const stage of [displacement.stage, field.stage]) body.expose(stage, [1, 1, 1]);
  body.output('sample/displacement', displacement.stage, [1, 1, 1]);
  return body;
}

/** Adds the network to a graph. Its stages are [4, samples]. */
export function addNetwork(
  graph: OnnxGraph,
  network: FloatNetwork,
  samples: number,
  inputs: NetworkTensors,
): { stages: string; hidden: string; feedback: string } {
  const { cells, grusPerNlm, inputScale, micScale } = network.architecture;
  const column = (x: string): string => graph.reshape(x, [-1, 1, 1]);
  const farEnd = column(graph.op('Mul', inputs.farEnd, inputScale));
  const mic = column(graph.op('Mul', inputs.mic, micScale));
  const states = graph.split(2, graph.reshape(inputs.hidden, [1, 1, -1]), Array(STAGES * grusPerNlm).fill(cells));

  // The first and the last NLM lie outside the feedback, so their GRUs take the whole frame at once.
  const current = nlm(graph, network, 0, samples, [farEnd, mic], states.slice(0, grusPerNlm));
  const scanned = [current.stage, mic].map((x) => graph.reshape(x, [samples, 1, 1, 1]));
  const carried = [...states.slice(grusPerNlm, 3 * grusPerNlm), column(inputs.feedback)];
  const loopStates = graph.node('Scan', [...carried, ...scanned], carried.length + 2, {
    num_scan_inputs: 2,
    body: feedbackLoop(network),
  });
  const [feedback, field, displacement] = loopStates.splice(-3).map(column);
  const acoustic = nlm(graph, network, 3, samples, [displacement], states.slice(3 * grusPerNlm));

  const stages = graph.concat(0, current.stage, field, displacement, acoustic.stage);
  return {
    stages: graph.reshape(graph.op('Mul', stages, 1 / inputScale), [STAGES, samples]),
    hidden: graph.reshape(graph.concat(2, ...current.states, ...loopStates, ...acoustic.states), [1, -1]),
    feedback: graph.reshape(feedback, [1, 1]),
  };
}

/** The network alone, as a model file. */
export function networkOnnx(network: FloatNetwork, { inputs, outputs, frameSamples }: ModelInterface): Uint8Array {
  const graph = new OnnxGraph('network');
  const [farEnd, mic, hidden, feedback] = inputs.map(({ name, shape }) => graph.input(name, shape));
  const next = addNetwork(graph, network, frameSamples, { farEnd, mic, hidden, feedback });
  const values = [graph.reshape(next.stages, outputs[0].shape), next.hidden, next.feedback];
  for (const [i, { name, shape }] of outputs.entries()) graph.output(name, values[i], shape);
  return graph.encode();
}
