import { InputError } from './error.js';
import { availableCores } from './quotas.js';

/** As many as the native addon starts. */
const MAX_THREADS = 256;

/** How many threads to run for the user's `--threads`: all cores if it is not given. */
export function threadCount(threads: number = availableCores()): number {
  if (Number.isInteger(threads) && threads >= 1) return Math.min(threads, MAX_THREADS);
  throw new InputError(`--threads is ${threads}. Give a whole number from 1.`);
}
