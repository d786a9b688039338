import { type Architecture, weightLayout } from '../../network/architecture.js';
import { STAGES } from '../../network/stages.js';

/**
 * The shaders' copy of the weights is rows of one vec4 for each cell, so that a workgroup reads a row at once. A GRU's
 * vectors feed the sums (z, r, Wn x + bn, Un h + cn), and its rows are the columns of W (padded to `cells`), those of
 * U, then b and c. After the GRUs comes a row for each NLM: (output kernel, output bias, α, knee). Last come each
 * GRU's W and U again, transposed for the backward pass.
 */
export function packedRows({
  cells,
  grusPerNlm,
}: Architecture): Record<'gru' | 'heads' | 'transposed' | 'all', number> {
  const gru = 2 * cells + 2;
  const heads = STAGES * grusPerNlm * gru;
  const transposed = heads + STAGES;
  return { gru, heads, transposed, all: transposed + STAGES * grusPerNlm * 2 * cells };
}

/** For each packed float, the index of its weight, or −1 for a zero. */
export function packedSources(architecture: Architecture): Int32Array<ArrayBuffer> {
  const { cells } = architecture;
  const rows = packedRows(architecture);
  const sources = new Int32Array(rows.all * cells * 4).fill(-1);
  const put = (row: number, cell: number, vector: number[]): void => sources.set(vector, (row * cells + cell) * 4);
  const { nlms } = weightLayout(architecture);

  for (const [g, gru] of nlms.flatMap(({ grus }) => grus).entries()) {
    const sides = [
      { kernel: gru.inputKernel, bias: gru.inputBias, width: gru.inputs },
      { kernel: gru.recurrentKernel, bias: gru.recurrentBias, width: cells },
    ];
    for (const [side, { kernel, bias, width }] of sides.entries()) {
      const gates = (z: number, stride: number): number[] =>
        side === 0 ? [z, z + stride, z + 2 * stride, -1] : [z, z + stride, -1, z + 2 * stride];
      for (let cell = 0; cell < cells; cell++) {
        put(g * rows.gru + 2 * cells + side, cell, gates(bias.offset + cell, cells));
        for (let k = 0; k < width; k++) {
          const vector = gates(kernel.offset + cell * width + k, cells * width);
          put(g * rows.gru + side * cells + k, cell, vector);
          put(rows.transposed + (2 * g + side) * cells + cell, k, vector);
        }
      }
    }
  }
  for (const [m, { outputKernel, outputBias, pluSlope, pluKnee }] of nlms.entries()) {
    for (let cell = 0; cell < cells; cell++) {
      put(rows.heads + m, cell, [outputKernel.offset + cell, outputBias.offset, pluSlope.offset, pluKnee.offset]);
    }
  }
  return sources;
}

/** For each weight, the first packed float that holds it. Gradients are packed alike, without the transposed rows. */
export function packedPlaces(architecture: Architecture): Int32Array<ArrayBuffer> {
  const sources = packedSources(architecture);
  const places = new Int32Array(weightLayout(architecture).size);
  for (let i = sources.length - 1; i >= 0; i--) if (sources[i] >= 0) places[sources[i]] = i;
  return places;
}
