import type { FloatNetwork } from '../../model/network/network.js';
import { type Dense, once, type RowOps, unrollNetwork } from '../graph/unrolled.js';

export const WEIGHTS_FILE = 'weights.bin';

type Attributes = Record<string, object>;
const text = (value: string): string => Buffer.from(value).toString('base64');
/** The first dimension counts streams, and is left open. */
const shapeOf = (row: number[]): object => ({ dim: [-1, ...row].map((size) => ({ size: String(size) })) });

/** The network as a TensorFlow.js graph model: the text of `model.json`, and the bytes of its weights. */
export function graphModel(network: FloatNetwork): { json: string; weights: Buffer } {
  const nodes: object[] = [];
  const specs: object[] = [];
  const bytes: Uint8Array[] = [];
  const signature: Record<'inputs' | 'outputs', Record<string, object>> = { inputs: {}, outputs: {} };

  const node = (op: string, input: string[], attr: Attributes = {}, name = `n${nodes.length}`): string => {
    nodes.push({ name, op, input, attr });
    return name;
  };
  const constant = (name: string, values: Float32Array | Int32Array, shape: number[]): string => {
    const dtype = values instanceof Int32Array ? 'int32' : 'float32';
    specs.push({ name, shape, dtype });
    bytes.push(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
    return node('Const', [], { dtype: { type: dtype === 'int32' ? 'DT_INT32' : 'DT_FLOAT' } }, name);
  };
  const scalar = once((value: number) => constant(`scalar${specs.length}`, Float32Array.of(value), []));
  const axis = constant('axis', Int32Array.of(1), []);
  const denseWeights = once(({ name, kernel, bias }: Dense) => {
    const [outputs, inputs] = [bias.length, kernel.length / bias.length];
    const transposed = kernel.map((_, i) => kernel[(i % outputs) * inputs + Math.floor(i / outputs)]);
    return [constant(name, transposed, [inputs, outputs]), constant(`${name}/bias`, bias, [outputs])];
  });
  const declare = (name: string, row: number[]): object => ({ name, dtype: 'DT_FLOAT', tensorShape: shapeOf(row) });

  const ops: RowOps<string> = {
    input(name, width) {
      signature.inputs[name] = declare(name, [width]);
      return node('Placeholder', [], { dtype: { type: 'DT_FLOAT' }, shape: { shape: shapeOf([width]) } }, name);
    },
    output(name, x, row) {
      signature.outputs[name] = declare(name, row);
      node('Reshape', [x, constant(`${name}/shape`, Int32Array.of(-1, ...row), [row.length + 1])], {}, name);
    },
    dense: (x, layer) =>
      node('_FusedMatMul', [x, ...denseWeights(layer)], {
        num_args: { i: '1' },
        fused_ops: { list: { s: [text('BiasAdd')] } },
      }),
    add: (a, b) => node('AddV2', [a, b]),
    multiply: (a, b) => node('Mul', [a, b]),
    scale: (x, factor) => ops.multiply(x, scalar(factor)),
    blend: (from, to, share) =>
      ops.add(from, ops.multiply(node('Sub', [to, from]), typeof share === 'number' ? scalar(share) : share)),
    clip: (x, limit) => node('Maximum', [node('Minimum', [x, scalar(limit)]), scalar(-limit)]),
    sigmoid: (x) => node('Sigmoid', [x]),
    tanh: (x) => node('Tanh', [x]),
    concat: (parts) => node('ConcatV2', [...parts, axis], { N: { i: String(parts.length) } }),
    split(x, parts) {
      const name = node('Split', [axis, x], { num_split: { i: String(parts) } });
      return Array.from({ length: parts }, (_, i) => `${name}:${i}`);
    },
  };
  unrollNetwork(ops, network);

  const json = JSON.stringify({
    format: 'graph-model',
    generatedBy: 'nlaec',
    signature,
    modelTopology: { node: nodes, library: {}, versions: { producer: 1 } },
    weightsManifest: [{ paths: [WEIGHTS_FILE], weights: specs }],
  });
  return { json, weights: Buffer.concat(bytes) };
}
