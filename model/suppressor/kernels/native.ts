import { counted } from '../../../support/counted.js';
import { loadAddon, vectorRecipe } from '../../kernels/compile-addon.js';
import type { Machine } from './machine.js';

interface Addon {
  describe(call: { maxLanes: number }): { name: string; lanes: number };
  prepare(call: { memory: Float32Array; length: number }): number;
  run(call: object): void;
}

const CACHE_LINE_FLOATS = 16;

/** On the widest vectors that the processor has, up to `maxLanes`. Rejects, with the reason, if it cannot be built. */
export async function nativeMachine(threads: number, maxLanes = CACHE_LINE_FLOATS): Promise<Machine> {
  const addon = await loadAddon<Addon>(vectorRecipe('suppressor', 'model/suppressor/kernels/native', 'run.c'));
  const { name, lanes } = addon.describe({ maxLanes });
  let memory = new Float32Array();
  return {
    description: `native ${name} kernels on ${counted(threads, 'thread')}`,
    lanes,
    padding: lanes,
    allocate(floats) {
      const whole = new Float32Array(floats + CACHE_LINE_FLOATS);
      const start = addon.prepare({ memory: whole, length: whole.length });
      memory = whole.subarray(start, start + floats);
      return memory;
    },
    run: (first, stride, count) =>
      addon.run({ maxLanes, memory, length: memory.length, first, stride, count, threads }),
  };
}
