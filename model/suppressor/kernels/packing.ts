import type { Slice } from '../../slices.js';
import { type SuppressorArchitecture, suppressorLayout } from '../architecture.js';
import { from, type Rows } from './instructions.js';

/** Hands out addresses, each at the start of a cache line. */
export class Addresses {
  constructor(public end = 0) {}

  rows(count: number, stride: number): Rows {
    const at = this.end;
    this.end += roundUp(count * stride, 16);
    return { at, stride };
  }
}

export const roundUp = (value: number, multiple: number): number => Math.ceil(value / multiple) * multiple;

/** One matrix product of the network, with its rows padded. A gradient is laid out as `kernel` and `bias` are. */
export interface Layer {
  inputs: number;
  outputs: number;
  /** [outputs, inputs] */
  kernel: Rows;
  /** [inputs, outputs] */
  transposed: Rows;
  /** One row, of stride 0. */
  bias: Rows;
}

/** The weights as the kernels read them, from address 0. */
export class Packing {
  readonly input: Layer;
  readonly grus: { input: Layer; recurrent: Layer }[];
  /** Gives the logits and then the context. */
  readonly output: Layer;
  /** `localKernel` and `headKernel`, which follow each other in the flat vector too. */
  readonly head: { at: number; size: number };
  /** For each weight of the flat vector, its address; and its address in `transposed`, or the same again. */
  readonly places: Int32Array;
  readonly transposedPlaces: Int32Array;
  /** Where `places` end, and `transposedPlaces`. */
  readonly gradientSize: number;
  readonly size: number;

  constructor(architecture: SuppressorArchitecture, padding: number) {
    const layout = suppressorLayout(architecture);
    const { cells } = architecture;
    const [natural, turned] = [new Addresses(), new Addresses()];
    const turnedRows: Rows[] = [];
    this.places = new Int32Array(layout.size);
    const turnedPlaces = new Int32Array(layout.size).fill(-1);
    const layer = (outputs: number, parts: [Slice, Slice][], placeOf = (row: number): number => row): Layer => {
      const inputs = parts[0][0].shape[1];
      const kernel = natural.rows(outputs, roundUp(inputs, padding));
      const bias = { ...natural.rows(1, outputs), stride: 0 };
      const transposed = turned.rows(inputs, outputs);
      turnedRows.push(transposed);
      let rowsBefore = 0;
      for (const [matrix, vector] of parts) {
        for (let row = 0; row < vector.size; row++) {
          const place = placeOf(rowsBefore + row);
          this.places[vector.offset + row] = bias.at + place;
          for (let column = 0; column < inputs; column++) {
            this.places[matrix.offset + row * inputs + column] = from(kernel, place, column).at;
            turnedPlaces[matrix.offset + row * inputs + column] = from(transposed, column, place).at;
          }
        }
        rowsBefore += vector.size;
      }
      return { inputs, outputs, kernel, transposed, bias };
    };

    const width = roundUp(cells, padding);
    const gates = (shift: number) => (row: number) => ((Math.floor(row / cells) + shift) % 3) * width + (row % cells);
    this.input = layer(roundUp(architecture.dense, padding), [[layout.inputKernel, layout.inputBias]]);
    // In the orders n, z, r and z, r, n, the two kernels' gradients share their z and r.
    this.grus = layout.grus.map((gru) => ({
      input: layer(3 * width, [[gru.inputKernel, gru.inputBias]], gates(1)),
      recurrent: layer(3 * width, [[gru.recurrentKernel, gru.recurrentBias]], gates(0)),
    }));
    this.output = layer(roundUp(layout.outputBias.size + layout.contextBias.size, padding), [
      [layout.outputKernel, layout.outputBias],
      [layout.contextKernel, layout.contextBias],
    ]);
    const size = layout.localKernel.size + layout.headKernel.size;
    this.head = { at: natural.rows(1, size).at, size };
    for (let i = 0; i < size; i++) this.places[layout.localKernel.offset + i] = this.head.at + i;

    this.gradientSize = natural.end;
    this.size = natural.end + turned.end;
    for (const rows of turnedRows) rows.at += natural.end;
    this.transposedPlaces = turnedPlaces.map((place, i) => (place < 0 ? this.places[i] : natural.end + place));
  }
}
