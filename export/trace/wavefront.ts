import { type Architecture, hasFeedback, weightLayout } from '../../model/network/architecture.js';
import type { FloatNetwork } from '../../model/network/network.js';
import { STAGES } from '../../model/network/stages.js';
import { type Slice, viewOf } from '../../model/slices.js';
import type { Builder } from './builder.js';
import type { NetworkInputs, NetworkOutputs, Node } from './node.js';

const LAG = STAGES - 1;
/** A step reads the far end, the mic and the mic before it, then the stages of the last step and of the one before. */
const SIGNALS = 3 + 2 * STAGES;
/** Where among those each NLM finds its inputs. The weights of Δ[n−1] are zero, and are left out. */
const SOURCES = [[0, 1], [3, 2], [4, 3 + STAGES], [5]];

/** With more cells, the zeros that lie between the NLMs' kernels would cost more than the ops that are saved. */
export const suitsWavefront = (architecture: Architecture): boolean =>
  !hasFeedback(architecture) && architecture.grusPerNlm === 1 && architecture.cells <= 16;

/** The four NLMs' layers side by side. Each reads a row of the signals and then all the cells. */
function wideLayers(b: Builder, { architecture, weights }: FloatNetwork): Record<string, (x: Node) => Node> {
  const { cells, skips } = architecture;
  const { nlms } = weightLayout(architecture);
  const rowOf = (slice: Slice, row: number, width = slice.shape[1]): Float32Array =>
    viewOf(weights, slice).subarray(row * width, (row + 1) * width);
  type Unit = { input?: ArrayLike<number>; recurrent?: ArrayLike<number>; bias: number };
  const layer = (count: number, unitOf: (nlm: number, row: number) => Unit): ((x: Node) => Node) => {
    const [columns, rows] = [SIGNALS + STAGES * cells, STAGES * count];
    const [kernel, biases] = [new Float32Array(rows * columns), new Float32Array(rows)];
    for (let row = 0; row < rows; row++) {
      const nlm = Math.floor(row / count);
      const { input = [], recurrent = [], bias } = unitOf(nlm, row % count);
      for (const [i, source] of SOURCES[nlm].entries()) kernel[row * columns + source] = input[i] ?? 0;
      kernel.set(recurrent, row * columns + SIGNALS + nlm * cells);
      biases[row] = bias;
    }
    const constants = [b.transpose(b.constant(kernel, [rows, columns])), b.constant(biases)];
    return (x) => b.matMul(x, constants[0], constants[1]);
  };
  const gate = (index: number, fromInput: boolean, fromCells: boolean): ((x: Node) => Node) =>
    layer(cells, (nlm, cell) => {
      const [{ inputKernel, recurrentKernel, inputBias, recurrentBias }, row] = [
        nlms[nlm].grus[0],
        index * cells + cell,
      ];
      return {
        input: fromInput ? rowOf(inputKernel, row) : [],
        recurrent: fromCells ? rowOf(recurrentKernel, row) : [],
        bias: (fromInput ? weights[inputBias.offset + row] : 0) + (fromCells ? weights[recurrentBias.offset + row] : 0),
      };
    });
  return {
    update: gate(0, true, true),
    reset: gate(1, true, true),
    fresh: gate(2, true, false),
    recalled: gate(2, false, true),
    neuron: layer(1, (nlm) => ({
      input: [Number(skips)],
      recurrent: viewOf(weights, nlms[nlm].outputKernel),
      bias: weights[nlms[nlm].outputBias.offset],
    })),
  };
}

/**
 * A network without feedback in a quarter of the ops. At step t, NLM m works on sample t − m, whose input the NLM
 * before it gave a step earlier. So all four run at once, as one wide GRU.
 */
export function wavefrontNetwork(b: Builder, network: FloatNetwork, inputs: NetworkInputs): NetworkOutputs {
  const { architecture, weights } = network;
  const { cells, inputScale, micScale } = architecture;
  const samples = inputs.mic.shape[1];
  const layers = wideLayers(b, network);
  const { nlms } = weightLayout(architecture);
  const [slope, knee, lowKnee] = (
    [
      ['pluSlope', 1],
      ['pluKnee', 1],
      ['pluKnee', -1],
    ] as const
  ).map(([name, sign]) => b.constant(nlms.map((nlm) => sign * weights[nlm[name].offset])));
  const zeros = (width: number): Node => b.constant(new Float32Array(width), [1, width]);
  const blend = (from: Node, to: Node, share: Node): Node =>
    b.binary('add', from, b.binary('mul', b.binary('sub', to, from), share));
  const [farEnd, mic] = [b.binary('mul', inputs.far_end, inputScale), b.binary('mul', inputs.mic, micScale)];
  const delayed = [
    [farEnd, zeros(LAG)],
    [mic, zeros(LAG)],
    [zeros(1), mic, zeros(LAG - 1)],
  ];
  const audio = b.transpose(b.concat(delayed.map((parts) => b.concat(parts, 1))));

  let { hidden } = inputs;
  const steps = [zeros(STAGES), zeros(STAGES)];
  for (let t = 0; t < samples + LAG; t++) {
    const signals = [b.slice(audio, [t, 0], [1, delayed.length]), steps[t + 1], steps[t]];
    const x = b.concat([...signals, hidden], 1);
    const recalled = b.binary('mul', b.unary('sigmoid', layers.reset(x)), layers.recalled(x));
    const candidate = b.unary('tanh', b.binary('add', layers.fresh(x), recalled));
    // At the frame's ends, an NLM that has no sample keeps its cells.
    const idle = Array.from({ length: STAGES * cells }, (_, i) => {
      const sample = t - Math.floor(i / cells);
      return Number(sample < 0 || sample >= samples);
    });
    const update = b.unary('sigmoid', layers.update(x));
    hidden = blend(candidate, hidden, idle.includes(1) ? b.binary('max', update, b.constant(idle)) : update);
    const neuron = layers.neuron(b.concat([...signals, hidden], 1));
    steps.push(blend(b.binary('max', b.binary('min', neuron, knee), lowKnee), neuron, slope));
  }
  const skewed = b.transpose(b.concat(steps.slice(2)));
  const stages = nlms.map((_, nlm) => b.slice(skewed, [nlm, nlm], [1, samples]));
  return {
    stages: b.reshape(b.binary('mul', b.concat(stages), 1 / inputScale), [1, STAGES, samples]),
    next_hidden: hidden,
    next_feedback: b.slice(stages[2], [0, samples - 1], [1, 1]),
  };
}
