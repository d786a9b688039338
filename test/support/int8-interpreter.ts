/** An int8 graph by the general rules of TFLite's reference kernels, from its tensors' scales alone, in BigInt. */

/** x × real, as MultiplyByQuantizedMultiplier gives it for a real under 1. */
function times(x, real) {
  const exponent = Math.floor(Math.log2(real)) + 1;
  const product = BigInt(x) * BigInt(Math.round(real * 2 ** (31 - exponent)));
  const high = (product + (product < 0n ? 1n - 2n ** 30n : 2n ** 30n)) / 2n ** 31n;
  const mask = 2n ** BigInt(-exponent) - 1n;
  const threshold = (mask >> 1n) + (high < 0n ? 1n : 0n);
  return Number((high >> BigInt(-exponent)) + ((high & mask) > threshold ? 1n : 0n));
}

const scaleOf = ({ scales }) => Math.fround(scales[0]);

function addOrSubtract(sign, [a, b], [from, other], to) {
  const twice = 2 * Math.max(scaleOf(from), scaleOf(other));
  const widen = (x, tensor) => times(x << 20, scaleOf(tensor) / twice);
  return a.map((x, i) => times(widen(x, from) + sign * widen(b[i % b.length], other), twice / 2 ** 20 / scaleOf(to)));
}

/** Values come and go less their zero points. */
const KERNELS = {
  ADD: (...call) => addOrSubtract(1, ...call),
  SUB: (...call) => addOrSubtract(-1, ...call),
  MUL: ([a, b], [from, other], to) => a.map((x, i) => times(x * b[i], (scaleOf(from) * scaleOf(other)) / scaleOf(to))),
  LOGISTIC: ([a], [from]) => a.map((x) => Math.round(256 / (1 + Math.exp(-x * scaleOf(from))))),
  TANH: ([a], [from]) => a.map((x) => Math.round(128 * Math.tanh(x * scaleOf(from)))),
  RESHAPE: ([a]) => a,
  CONCATENATION: (parts) => parts.flat(),
  SLICE: ([a, [, first], [, length]]) => a.slice(first, first + length),
  FULLY_CONNECTED([a, weights, bias], [from, kernel], to) {
    const [rows, columns] = kernel.shape;
    return Array.from({ length: from.shape[0] * rows }, (_, at) => {
      const [input, row] = [a.slice(Math.floor(at / rows) * columns).slice(0, columns), at % rows];
      const sum = input.reduce((total, x, i) => total + x * weights[row * columns + i], bias[row]);
      return times(sum, (scaleOf(from) * scaleOf(kernel)) / scaleOf(to));
    });
  },
};

export function interpretInt8({ inputs, outputs, operators }, feeds) {
  const values = new Map(inputs.map((tensor) => [tensor, [...feeds[tensor.name]]]));
  for (const { name, inputs, outputs, options } of operators) {
    const [{ zeroPoint = 0 }] = outputs;
    const lowest = name === 'ADD' && options?.[0].byte === 1 ? 0 : -128 - zeroPoint;
    const given = inputs.map((tensor) => values.get(tensor) ?? [...tensor.data]);
    const saturate = (x) => Math.max(lowest, Math.min(127 - zeroPoint, x));
    values.set(outputs[0], KERNELS[name](given, inputs, outputs[0]).map(saturate));
  }
  return outputs.flatMap((tensor) => (values.get(tensor) as number[]).map((x) => (x + (tensor.zeroPoint ?? 0)) | 0));
}
