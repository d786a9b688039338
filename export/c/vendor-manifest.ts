import { CELL_STEP, NLM_SIGNALS, rowFactors, signalSteps, stageStep } from '../../model/integer/dequantize.js';
import { type IntegerMatrix, type IntegerNetwork, RESCALE_BITS, TANH_TABLE } from '../../model/integer/format.js';
import { NLM_NAMES } from '../../model/network/architecture.js';

export const VENDOR_TENSORS = 'vendor/tensors.bin';
const ALIGNMENT = 4;

const ARITHMETIC = {
  round: 'to nearest, halves upward; >> is an arithmetic shift',
  matmul: `y[row] = round(sum(weights[row][i] * x[i]) * multipliers[row] * 2^(shift - ${RESCALE_BITS})), an int32`,
  lookup: 'L(x, b) = sign(x) * round(table interpolated at min(|x| / 2^b, 192))',
  gru: [
    'a = matmul(input, x), c = matmul(recurrent, h), each with rows [z, r, n]; b = bias * 2^biasShift',
    'z = (32768 + L(a_z + c_z + b[0], 11)) >> 1, and r likewise with b[1]',
    'n = L(a_n + b[2] + round(r * (c_n + b[3]) / 2^15), 10)',
    'h = n + round(z * (h - n) / 2^15)',
  ],
  neuron: [
    'v = clamp(matmul(kernel, h) + bias + skip, 2^29), where skip is the stage before (32 * farEnd at first) or 0',
    'stage = clamp(v, knee) + round((v - clamp(v, knee)) * slope / 2^15), an int32',
    'output = clamp(round(stage / 2^(5 + rangeBits)), 32767), an int16',
  ],
  state: 'Every h, and lastDisplacement (the displacement of the sample before), start at 0.',
};

/** All that a vendor's compiler needs: the graph, each tensor's type, layout and scale, and the bytes. */
export function vendorManifest({ architecture, nlms }: IntegerNetwork): { manifest: object; bytes: Buffer } {
  const chunks: Buffer[] = [];
  const tensors: object[] = [];
  let offset = 0;
  const tensor = (name: string, values: Int8Array | Int16Array, shape: number[], details: object = {}): string => {
    const chunk = Buffer.alloc(ALIGNMENT * Math.ceil(values.byteLength / ALIGNMENT));
    chunk.set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
    tensors.push({
      name,
      type: `int${8 * values.BYTES_PER_ELEMENT}`,
      shape,
      offset,
      bytes: values.byteLength,
      ...details,
    });
    chunks.push(chunk);
    offset += chunk.length;
    return name;
  };
  const kernel = (name: string, matrix: IntegerMatrix): object => {
    const rows = matrix.multipliers.length;
    return {
      weights: tensor(name, matrix.weights, [rows, matrix.weights.length / rows], { rowScales: rowFactors(matrix) }),
      multipliers: tensor(`${name}/multipliers`, matrix.multipliers, [rows]),
      shift: matrix.shift,
    };
  };
  const outputs = ['current', 'field', 'displacement', 'distorted'];
  const layers = nlms.flatMap((nlm, index): object[] => {
    const cells = (layer: number): string => `${NLM_NAMES[index]}/gru${layer}`;
    const { outputBias: bias, pluKnee: knee, pluSlope: slope, rangeBits } = nlm;
    const grus = nlm.grus.map((gru, layer) => ({
      op: 'gru',
      inputs: layer ? [cells(layer - 1)] : NLM_SIGNALS[index],
      output: cells(layer),
      input: kernel(`${cells(layer)}/input`, gru.input),
      recurrent: kernel(`${cells(layer)}/recurrent`, gru.recurrent),
      bias: tensor(`${cells(layer)}/bias`, gru.bias, [4, architecture.cells], {
        scale: CELL_STEP * 2 ** gru.biasShift,
      }),
      biasShift: gru.biasShift,
    }));
    const neuron = { op: 'neuron', inputs: [cells(grus.length - 1)], output: outputs[index], skip: architecture.skips };
    return [
      ...grus,
      { ...neuron, kernel: kernel(`${NLM_NAMES[index]}/output`, nlm.output), bias, knee, slope, rangeBits },
    ];
  });
  tensor('table', TANH_TABLE, [TANH_TABLE.length], { scale: CELL_STEP });
  const rangeBits = nlms.map((nlm) => nlm.rangeBits);
  const manifest = {
    format: 'nlaec-integer-network',
    version: 1,
    architecture,
    layout: `Tensors are row-major and little-endian, at their byte offsets in ${VENDOR_TENSORS}. Zero points are 0. Layers run in order, once a sample.`,
    scaleMeaning: "A scale is the float network's value of one step. A row scale is in output steps per input step.",
    activationScales: {
      ...signalSteps(architecture, rangeBits),
      cells: CELL_STEP,
      gateSums: CELL_STEP,
      stages: stageStep(architecture),
    },
    arithmetic: ARITHMETIC,
    layers,
    tensors,
  };
  return { manifest, bytes: Buffer.concat(chunks) };
}
