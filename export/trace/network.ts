import type { FloatNetwork } from '../../model/network/network.js';
import type { ModelInterface } from '../graph/network-model.js';
import { type Dense, once, type RowOps, unrollNetwork } from '../graph/unrolled.js';
import { Builder } from './builder.js';
import type { NetworkInputs, NetworkOutputs, Node, Traced } from './node.js';
import { suitsWavefront, wavefrontNetwork } from './wavefront.js';

/** The network over one frame, sample after sample, for a format that has no GRU of its own. */
export function unrolledNetwork(b: Builder, network: FloatNetwork, inputs: NetworkInputs): NetworkOutputs {
  if (suitsWavefront(network.architecture)) return wavefrontNetwork(b, network, inputs);
  const outputs: Record<string, Node> = {};
  const weightsOf = once(({ kernel, bias }: Dense) => [
    b.transpose(b.constant(kernel, [bias.length, kernel.length / bias.length])),
    b.constant(bias),
  ]);
  const ops: RowOps<Node> = {
    input: (name) => inputs[name as keyof NetworkInputs],
    output(name, x, shape) {
      outputs[name] = b.reshape(x, [1, ...shape]);
    },
    dense: (x, layer) => b.matMul(x, weightsOf(layer)[0], weightsOf(layer)[1]),
    add: (x, y) => b.binary('add', x, y),
    multiply: (x, y) => b.binary('mul', x, y),
    scale: (x, factor) => b.binary('mul', x, factor),
    blend: (from, to, share) => b.binary('add', from, b.binary('mul', b.binary('sub', to, from), share)),
    clip: (x, limit) => b.binary('max', b.binary('min', x, limit), -limit),
    sigmoid: (x) => b.unary('sigmoid', x),
    tanh: (x) => b.unary('tanh', x),
    concat: (parts) => b.concat(parts, 1),
    split: (x, count) => b.split(x, Array(count).fill(x.shape[1] / count)),
  };
  unrollNetwork(ops, network, inputs.mic.shape[1]);
  return outputs as NetworkOutputs;
}

export function networkAlone(network: FloatNetwork, model: ModelInterface): Traced {
  const b = new Builder();
  const inputs = model.inputs.map(({ name, shape }) => b.input(name, shape));
  const [far_end, mic, hidden, feedback] = inputs;
  return { inputs, outputs: unrolledNetwork(b, network, { far_end, mic, hidden, feedback }) };
}
