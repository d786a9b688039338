import { existsSync } from 'node:fs';
import { access, constants, mkdir, realpath } from 'node:fs/promises';
import { dirname } from 'node:path';
import { writeFileAtomically } from '../../support/atomic-file.js';
import { InputError, orInputError } from '../../support/error.js';
import { readText } from '../../support/text.js';

const MAX_BYTES = 1 << 26;

/**
 * The states in a file, which holds one or, for a mic of several channels, a list. A file that is missing or empty holds
 * none. Any other file is refused, and so never replaced. `check` throws for what is not a state.
 */
export async function readStates(path: string, check: (state: object) => Promise<unknown>): Promise<object[]> {
  if (path === '' || path === '-') throw new InputError(`--state is "${path}". Name a file.`);
  const refusal = (cause: string): InputError =>
    new InputError(`${path} cannot be used as a state, and is left as it is. ${cause} Choose another --state.`);
  const text = existsSync(path) ? await orInputError(() => readText(path, MAX_BYTES).trim()) : '';
  if (text instanceof InputError) throw refusal('It is not a text file that can be read.');
  let states: unknown[];
  try {
    states = text === '' ? [] : [JSON.parse(text)].flat();
  } catch {
    throw refusal('It is not valid JSON.');
  }
  if (text !== '' && (states.length === 0 || states.some((state) => typeof state !== 'object' || !state)))
    throw refusal('It holds something else.');
  for (const state of states as object[]) {
    const problem = await orInputError(() => check(state));
    if (problem instanceof InputError) throw refusal(problem.message);
  }
  return states as object[];
}

/** Refuses before a call what could not be saved after it. */
export async function checkWritable(path: string): Promise<void> {
  await mkdir(dirname(path), { recursive: true })
    .then(() => access(dirname(path), constants.W_OK))
    .catch((error: Error) => {
      throw new InputError(`${path} cannot be written (${error.message}). Choose another --state.`);
    });
}

export async function writeStates(path: string, states: object[]): Promise<void> {
  const target = await realpath(path).catch(() => path);
  await writeFileAtomically(target, `${JSON.stringify(states.length === 1 ? states[0] : states)}\n`);
}
