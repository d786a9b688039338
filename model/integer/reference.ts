import { PAGE_BYTES, wasmModule } from '../../support/wasm-module.js';
import { stateSize } from '../network/architecture.js';
import { STAGES } from '../network/stages.js';
import type { StreamNetwork } from '../network/stream-network.js';
import { type IntegerMatrix, type IntegerNetwork, STAGE_BITS, TANH_TABLE, toInt16 } from './format.js';

const CHUNK = 256;
/** Words a sample: the far end, the mic and the stages. */
const FRAME = 2 + STAGES;
/** Rows that the kernel takes at once. */
const LANES = 4;

interface Kernel {
  memory: WebAssembly.Memory;
  configure(cells: number, grusPerNlm: number, skips: boolean): number;
  process(tape: number, state: number, frames: number, samples: number): void;
}

/** A matrix as the kernel's `affine` reads it, padded with zeros to whole groups of rows and columns. */
function matrixWords({ weights, multipliers, shift }: IntegerMatrix, bias: number[]): number[] {
  const columns = weights.length / multipliers.length;
  const weight = (row: number, column: number): number => (column < columns && weights[row * columns + column]) || 0;
  const words: number[] = [];
  for (let first = 0; first < multipliers.length; first += LANES) {
    const rows = Array.from({ length: LANES }, (_, lane) => first + lane);
    for (let column = 0; column < Math.max(LANES, columns); column += 2) {
      words.push(...rows.map((row) => (weight(row, column) & 0xffff) | (weight(row, column + 1) << 16)));
    }
    words.push(...rows.map((row) => (multipliers[row] ?? 0) << shift), ...rows.map((row) => bias[row] ?? 0));
  }
  return words;
}

function tapeOf({ architecture: { cells }, nlms }: IntegerNetwork): number[] {
  return nlms.flatMap((nlm) => [
    ...nlm.grus.flatMap(({ input, recurrent, bias, biasShift }) => {
      const wide = Array.from(bias, (value) => value << biasShift);
      const recurrentBias = [...Array<number>(2 * cells).fill(0), ...wide.slice(3 * cells)];
      return [...matrixWords(input, wide), ...matrixWords(recurrent, recurrentBias)];
    }),
    ...matrixWords(nlm.output, [nlm.outputBias]),
    ...[nlm.pluKnee, nlm.pluSlope, nlm.rangeBits, 0],
  ]);
}

/** The quantized network on one stream, in integers alone. The C library must give the same bits. */
export class IntegerReference implements StreamNetwork {
  /** In the order of `stateSize`. */
  readonly state: Int16Array;
  private readonly kernel: Kernel;
  private readonly tape: Int32Array;
  private readonly frames: Int32Array;

  constructor(network: IntegerNetwork) {
    const { architecture } = network;
    this.kernel = new WebAssembly.Instance(wasmModule('integer')).exports as unknown as Kernel;
    const { memory } = this.kernel;
    const tape = tapeOf(network);
    const bytes = 4 * (tape.length + FRAME * CHUNK + stateSize(architecture));
    const start = PAGE_BYTES * memory.grow(Math.ceil(bytes / PAGE_BYTES));
    this.tape = new Int32Array(memory.buffer, start, tape.length);
    this.frames = new Int32Array(memory.buffer, start + this.tape.byteLength, FRAME * CHUNK);
    const stateAt = this.frames.byteOffset + this.frames.byteLength;
    this.state = new Int16Array(memory.buffer, stateAt, stateSize(architecture));
    this.tape.set(tape);
    const tableAt = this.kernel.configure(architecture.cells, architecture.grusPerNlm, architecture.skips);
    new Int16Array(memory.buffer, tableAt).set(TANH_TABLE);
  }

  /** Rounds the input to 16 bits. An Int32Array gets the stages as they are, with `STAGE_BITS` fraction bits. */
  process(farEnd: Float32Array, mic: Float32Array, stages: Float32Array | Int32Array): void {
    const { frames } = this;
    const { length } = farEnd;
    const unit = stages instanceof Int32Array ? 1 : 2 ** -STAGE_BITS;
    for (let start = 0; start < length; start += CHUNK) {
      const count = Math.min(CHUNK, length - start);
      for (let i = 0; i < count; i++) {
        frames[FRAME * i] = toInt16(farEnd[start + i]);
        frames[FRAME * i + 1] = toInt16(mic[start + i]);
      }
      this.kernel.process(this.tape.byteOffset, this.state.byteOffset, frames.byteOffset, count);
      for (let stage = 0; stage < STAGES; stage++) {
        for (let i = 0; i < count; i++) stages[stage * length + start + i] = unit * frames[FRAME * i + 2 + stage];
      }
    }
  }

  reset(): void {
    this.state.fill(0);
  }
}
