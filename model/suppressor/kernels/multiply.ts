import { INSTRUCTION_WORDS } from './constants.js';
import { Instructions } from './instructions.js';
import type { Machine } from './machine.js';
import { Addresses, roundUp } from './packing.js';

/** out = a b for row-major matrices, of which `a` has `inner` columns. `out` may be one of them. */
export type Multiply = (a: Float32Array, b: Float32Array, inner: number, out: Float32Array) => Float32Array;

/** The kernels' product on its own, for the optimizer. It takes over the machine's memory. */
export function multiplyOn(machine: Machine): Multiply {
  let memory: Float32Array = new Float32Array();
  let words: Int32Array = new Int32Array();
  return (a, b, inner, out) => {
    const [rows, columns] = [a.length / inner, b.length / inner];
    const width = roundUp(columns, machine.padding);
    const addresses = new Addresses(2 * INSTRUCTION_WORDS);
    const zeros = { ...addresses.rows(1, width), stride: 0 };
    const [left, right, result] = [
      addresses.rows(rows, inner),
      addresses.rows(inner, width),
      addresses.rows(rows, width),
    ];
    if (memory.length < addresses.end) {
      memory = machine.allocate(addresses.end);
      words = new Int32Array(memory.buffer, memory.byteOffset);
    }
    const code = new Instructions();
    // The rows of b are not padded, so the last columns of the result are of no meaning.
    code.product(result, zeros, left, { at: right.at, stride: columns }, [rows, inner, width]);
    words.set(code.finish());
    memory.fill(0, zeros.at, left.at);
    memory.set(a, left.at);
    memory.set(b, right.at);
    machine.run(0, 2 * INSTRUCTION_WORDS, 1);
    for (let row = 1; row < rows && width > columns; row++) {
      memory.copyWithin(result.at + row * columns, result.at + row * width, result.at + row * width + columns);
    }
    out.set(memory.subarray(result.at, result.at + out.length));
    return out;
  };
}
