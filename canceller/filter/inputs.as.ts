import { Floats, spectrum } from '../../signal/assembly/math';

export type History = StaticArray<Floats>;

/** Spectra, newest first. */
export function createHistory(taps: i32): History {
  const history = new StaticArray<Floats>(taps);
  for (let tap = 0; tap < taps; tap++) history[tap] = spectrum();
  return history;
}

/** Makes the oldest entry the newest, and returns it to be overwritten. */
export function recycle(history: History): Floats {
  const oldest = history[history.length - 1];
  const start = changetype<usize>(history);
  memory.copy(start + sizeof<usize>(), start, (history.length - 1) * sizeof<usize>());
  history[0] = oldest;
  return oldest;
}

export function clearHistory(history: History): void {
  for (let tap = 0; tap < history.length; tap++) history[tap].fill(0);
}
