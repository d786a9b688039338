// Runs the programs of ../instructions.ts, as ../native/run.c does. A vector holds four neighbours in a row.
import { VECTOR } from '../../../kernels/assembly/train-vector';
import { END, GATES, GATES_BACKWARD, HEAD, INSTRUCTION_WORDS, PRODUCT, RECTIFY } from '../constants';
import { gatesBackward, gatesForward } from './gates';
import { head } from './head';
import { product } from './product';
import { bytes, wherePositive, word } from './words';

function rectify(values: usize, by: usize, length: usize): void {
  for (let at: usize = 0; at < length; at += VECTOR) {
    v128.store(values + at, wherePositive(v128.load(by + at), v128.load(values + at)));
  }
}

export function runProgram(_group: i32, program: usize): void {
  for (let at = program; word(at, 0) !== END; at += 4 * INSTRUCTION_WORDS) {
    const code = word(at, 0);
    if (code === PRODUCT) product(at);
    if (code === RECTIFY) rectify(bytes(at, 1), bytes(at, 2), bytes(at, 3));
    if (code === GATES) gatesForward(bytes(at, 1), bytes(at, 2), bytes(at, 3), bytes(at, 4), word(at, 5), bytes(at, 6));
    if (code === GATES_BACKWARD)
      gatesBackward(bytes(at, 1), bytes(at, 2), bytes(at, 3), bytes(at, 4), word(at, 5), bytes(at, 6));
    if (code === HEAD) head(at);
  }
}
