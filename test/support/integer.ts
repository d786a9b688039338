import { LIMITS } from '../../model/integer/format.js';
import { Random } from '../../signal/random.js';
import { livelyNetwork, quantized } from './export.js';

/** Every number at the format's limit, with whole rows of one sign, so that each sum gets as large as it can. */
export async function extremeNetwork(changes) {
  const network = await quantized(livelyNetwork(changes));
  const random = new Random(5);
  const sign = () => random.pick([-1, 1]);
  const stretch = (matrix) => {
    const columns = matrix.weights.length / matrix.multipliers.length;
    for (let at = 0; at < matrix.weights.length; at += columns)
      matrix.weights.fill(sign() * LIMITS.weight, at, at + columns);
    matrix.multipliers.fill(LIMITS.multiplier);
    matrix.shift = LIMITS.shift;
  };
  for (const [index, nlm] of network.nlms.entries()) {
    for (const [layer, gru] of nlm.grus.entries()) {
      stretch(gru.input);
      stretch(gru.recurrent);
      // In the first layer, gates that let every cell swing to the same rail.
      const rail = (_, i) => (layer > 0 ? sign() : i < gru.bias.length / 4 ? -1 : 1) * 32767;
      Object.assign(gru, { bias: gru.bias.map(rail), biasShift: LIMITS.biasShift });
    }
    stretch(nlm.output);
    const ends = { outputBias: sign() * LIMITS.stage, pluKnee: index % 2 ? 0 : LIMITS.stage, pluSlope: 32768 - index };
    Object.assign(nlm, ends, { rangeBits: LIMITS.range[index % 2] });
  }
  return network;
}

/** Follows a vendor manifest's stated arithmetic in BigInt, which cannot overflow. Returns a step for one sample. */
export function interpret({ tensors, layers, architecture: { cells } }, bytes) {
  const data = Object.fromEntries(
    tensors.map(({ name, type, offset, bytes: length }) => {
      const copy = Uint8Array.from(bytes.subarray(offset, offset + length)).buffer;
      return [name, Array.from(type === 'int8' ? new Int8Array(copy) : new Int16Array(copy), BigInt)];
    }),
  );
  const round = (x, bits) => (x + (1n << BigInt(bits - 1))) >> BigInt(bits);
  const clamp = (x, limit) => (x < 0n ? -clamp(-x, limit) : x - (x > limit ? x - limit : 0n));
  const matmul = ({ weights, multipliers, shift }, x) =>
    data[multipliers].map((multiplier, row) => {
      const sum = x.reduce((total, value, i) => total + value * data[weights][row * x.length + i], 0n);
      return round((sum * multiplier) << BigInt(shift), 29);
    });
  const lookUp = (x, bits) => {
    if (x < 0n) return -lookUp(-x, bits);
    const at = x >> BigInt(bits);
    if (at >= 192n) return data.table[192];
    const [below, above] = data.table.slice(Number(at));
    return below + round((above - below) * (x - (at << BigInt(bits))), bits);
  };
  const values = { lastDisplacement: [0n] };
  return (farEnd, mic) => {
    Object.assign(values, { farEnd: [BigInt(farEnd)], mic: [BigInt(mic)] });
    const stages = [32n * BigInt(farEnd)];
    for (const layer of layers) {
      const x = layer.inputs.flatMap((name) => values[name]);
      if (layer.op === 'gru') {
        const h = values[layer.output] ?? Array(cells).fill(0n);
        const [a, c] = [matmul(layer.input, x), matmul(layer.recurrent, h)];
        const b = data[layer.bias].map((value) => value << BigInt(layer.biasShift));
        const gate = (row) => (32768n + lookUp(a[row] + c[row] + b[row], 11)) >> 1n;
        values[layer.output] = h.map((old, i) => {
          const row = 2 * cells + i;
          const n = lookUp(a[row] + b[row] + round(gate(cells + i) * (c[row] + b[row + cells]), 15), 10);
          return n + round(gate(i) * (old - n), 15);
        });
      } else {
        const v = clamp(matmul(layer.kernel, x)[0] + BigInt(layer.bias) + (layer.skip ? stages.at(-1) : 0n), 1n << 29n);
        const clipped = clamp(v, BigInt(layer.knee));
        stages.push(clipped + round((v - clipped) * BigInt(layer.slope), 15));
        values[layer.output] = [clamp(round(stages.at(-1), 5 + layer.rangeBits), 32767n)];
      }
    }
    values.lastDisplacement = values.displacement;
    return stages.slice(1).map(Number);
  };
}
