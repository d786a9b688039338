import { hasFeedback, weightLayout } from '../../network/architecture.js';
import { NETWORK_GRADIENT_OP, NETWORK_OP, type NetworkAttrs } from '../../network/op.js';
import { STAGES } from '../../network/stages.js';
import { tf } from '../../tf.js';
import { cut, delayed, join, stack } from './columns.js';
import { Gru, type Weight } from './gru.js';
import { Nlm, type NlmAdjoint } from './nlm.js';

type Inputs = Record<string, tf.Tensor>;

/** Each NLM's GRUs' states in the latest forward pass, and the stages that it gave. */
let taped: { stages: object; states: tf.Tensor[][] } | undefined;

interface Parts {
  nlms: Nlm[];
  farEnd: tf.Tensor;
  mic: tf.Tensor;
  /** Δ before the first sample. */
  displacement: tf.Tensor;
  /** The feedback makes the middle two NLMs go sample by sample. All else takes the window in one piece. */
  pieces: number;
}

function partsOf(inputs: Inputs, { architecture, hasDropout }: NetworkAttrs): Parts {
  const { cells, grusPerNlm, skips, inputScale, micScale } = architecture;
  const { nlms, slices } = weightLayout(architecture);
  const values = tf.split(
    inputs.weights,
    slices.map(({ size }) => size),
  );
  const weight: Weight = (slice) => tf.reshape(values[slices.indexOf(slice)], [1, slice.shape[0], -1]);
  const sizes = Array<number>(STAGES * grusPerNlm).fill(cells);
  const hidden = tf.split(tf.expandDims(inputs.state), [...sizes, 1], 1);
  const masks = hasDropout ? tf.split(tf.expandDims(inputs.dropoutMask), sizes, 1) : [];
  const row = (signal: tf.Tensor, scale: number): tf.Tensor => tf.reshape(tf.mul(signal, scale), [1, 1, -1]);
  return {
    nlms: nlms.map((layout) => {
      const grus = layout.grus.map((gru) => new Gru(weight, gru, hidden.shift() as tf.Tensor, masks.shift()));
      return new Nlm(weight, layout, grus, skips);
    }),
    farEnd: row(inputs.farEnd, inputScale),
    mic: row(inputs.mic, micScale),
    displacement: hidden[0],
    pieces: hasFeedback(architecture) ? inputs.farEnd.shape[0] : 1,
  };
}

function forward(inputs: Inputs, attrs: NetworkAttrs): tf.Tensor[] {
  const { nlms, farEnd, mic, pieces, displacement: first } = partsOf(inputs, attrs);
  const [samples, batch] = inputs.farEnd.shape;
  const current = nlms[0].forward(farEnd, mic);
  const mics = cut(mic, pieces);
  const [fields, displacements]: tf.Tensor[][] = [[], []];
  for (const [n, piece] of cut(current, pieces).entries()) {
    const fed = hasFeedback(attrs.architecture) ? (displacements[n - 1] ?? first) : tf.zerosLike(piece);
    fields.push(nlms[1].forward(piece, mics[n], fed));
    displacements.push(nlms[2].forward(fields[n], piece));
  }
  const displacement = join(displacements);
  const all = [current, join(fields), displacement, nlms[3].forward(displacement)];
  const stages = tf.div(
    stack(all.map((stage) => tf.reshape(stage, [samples, 1, batch]))),
    attrs.architecture.inputScale,
  );
  const last = tf.slice(displacement, [0, 0, (samples - 1) * batch]);
  tf.dispose(taped?.states);
  taped = { stages: stages.dataId, states: nlms.map(({ grus }) => grus.map(({ outputs }) => tf.keep(join(outputs)))) };
  return [
    stages,
    tf.reshape(stack([...nlms.flatMap(({ grus }) => grus.map(({ hidden }) => hidden)), last]), [-1, batch]),
  ];
}

function backward(inputs: Inputs, attrs: NetworkAttrs): tf.Tensor[] {
  if (taped?.stages !== inputs.stages.dataId) tf.tidy(() => void forward(inputs, attrs));
  const { states } = taped as NonNullable<typeof taped>;
  const { nlms, farEnd, mic, pieces, displacement: first } = partsOf(inputs, attrs);
  const { inputScale } = attrs.architecture;
  const rows = (whole: tf.Tensor): tf.Tensor[] => tf.split(whole, STAGES, 1).map((row) => tf.reshape(row, [1, 1, -1]));
  const [current, field, displacement] = rows(tf.mul(inputs.stages, inputScale));
  const atStages = rows(tf.div(inputs.stageGradient, inputScale));
  const fed = hasFeedback(attrs.architecture) ? delayed(displacement, first) : tf.zerosLike(displacement);
  const signals = [[farEnd, mic], [current, mic, fed], [field, current], [displacement]];
  const adjoint = (m: number, count: number): NlmAdjoint => nlms[m].adjoint(signals[m], states[m], count);
  const alone = (m: number, atStage: tf.Tensor): tf.Tensor[] =>
    tf.tidy(() => {
      const nlm = adjoint(m, 1);
      return [nlm.backward(atStage)[0], ...nlm.gradients()];
    });

  const [atDisplacement, ...acoustic] = alone(3, atStages[3]);
  const [atCurrent, ...middle] = tf.tidy(() => {
    const [magnetic, mechanical] = [adjoint(1, pieces), adjoint(2, pieces)];
    const [atFields, atDisplacements] = [atStages[1], tf.add(atStages[2], atDisplacement)].map((x) => cut(x, pieces));
    const atCurrents: tf.Tensor[] = [];
    let fedBack: tf.Tensor | undefined;
    for (let n = pieces - 1; n >= 0; n--) {
      const [atField, direct] = mechanical.backward(fedBack ? tf.add(atDisplacements[n], fedBack) : atDisplacements[n]);
      const [throughField, , atFed] = magnetic.backward(tf.add(atFields[n], atField));
      atCurrents.push(tf.add(direct, throughField));
      fedBack = atFed;
    }
    return [join(atCurrents.reverse()), ...magnetic.gradients(), ...mechanical.gradients()];
  });
  const [, ...amplifier] = alone(0, tf.add(atStages[0], atCurrent));
  return [tf.concat([...amplifier, ...middle, ...acoustic].map((gradient) => tf.reshape(gradient, [-1])))];
}

/** The network's op and its gradient, made of TensorFlow's own kernels, with far fewer launches than the plain graph. */
export function registerNetwork(): void {
  for (const [kernelName, compute] of [
    [NETWORK_OP, forward],
    [NETWORK_GRADIENT_OP, backward],
  ] as const) {
    if (tf.getKernel(kernelName, 'tensorflow')) continue;
    tf.registerKernel({
      kernelName,
      backendName: 'tensorflow',
      kernelFunc: ({ inputs, attrs }) => tf.tidy(() => compute(inputs as Inputs, attrs as unknown as NetworkAttrs)),
    });
  }
}
