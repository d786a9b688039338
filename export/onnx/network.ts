import { hasFeedback, weightLayout } from '../../model/network/architecture.js';
import type { FloatNetwork } from '../../model/network/network.js';
import { STAGES } from '../../model/network/stages.js';
import { type Slice, viewOf } from '../../model/slices.js';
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

type Nlm = { stage: string; states: string[] };

/** One NLM over [samples, 1, 1] signals, from a [1, 1, cells] state for each GRU. */
function nlm(
  graph: OnnxGraph,
  { architecture, weights }: FloatNetwork,
  index: number,
  samples: number,
  signals: string[],
  states: string[],
): Nlm {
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

  const statesOf = (index: number): string[] => states.slice(index * grusPerNlm, (index + 1) * grusPerNlm);
  const overFrame = (index: number, ...signals: string[]): Nlm =>
    nlm(graph, network, index, samples, signals, statesOf(index));

  // The GRUs of an NLM that lies outside the feedback take the whole frame at once.
  const current = overFrame(0, farEnd, mic);
  let field: Nlm;
  let displacement: Nlm;
  if (hasFeedback(network.architecture)) {
    const scanned = [current.stage, mic].map((x) => graph.reshape(x, [samples, 1, 1, 1]));
    const carried = [...statesOf(1), ...statesOf(2), column(inputs.feedback)];
    const results = graph.node('Scan', [...carried, ...scanned], carried.length + 2, {
      num_scan_inputs: 2,
      body: feedbackLoop(network),
    });
    field = { states: results.splice(0, grusPerNlm), stage: column(results[results.length - 2]) };
    displacement = { states: results.splice(0, grusPerNlm), stage: column(results[results.length - 1]) };
  } else {
    // The weights of the third input are zero.
    field = overFrame(1, current.stage, mic, mic);
    displacement = overFrame(2, field.stage, current.stage);
  }
  const nlms = [current, field, displacement, overFrame(3, displacement.stage)];

  const stages = graph.concat(0, ...nlms.map(({ stage }) => stage));
  const last = graph.op('Slice', displacement.stage, graph.integers([samples - 1]), graph.integers([samples]));
  return {
    stages: graph.reshape(graph.op('Mul', stages, 1 / inputScale), [STAGES, samples]),
    hidden: graph.reshape(graph.concat(2, ...nlms.flatMap(({ states }) => states)), [1, -1]),
    feedback: graph.reshape(last, [1, 1]),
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
