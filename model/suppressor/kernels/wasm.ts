import { counted } from '../../../support/counted.js';
import { InputError } from '../../../support/error.js';
import { PAGE_BYTES, wasmModule } from '../../../support/wasm-module.js';
import { createMemory, LANES } from '../../kernels/wasm-arena.js';
import { WasmThreads } from '../../kernels/wasm-threads.js';
import type { Machine } from './machine.js';

const FLOAT_BYTES = Float32Array.BYTES_PER_ELEMENT;
const MAX_BYTES = 2 ** 32 - PAGE_BYTES;

export async function wasmMachine(threads: number): Promise<Machine> {
  const memory = createMemory();
  const pool = await WasmThreads.start({ module: wasmModule('suppressor-train'), memory }, threads);
  return {
    description: `portable WASM SIMD kernels on ${counted(threads, 'thread')}`,
    lanes: LANES,
    // The product's tiles are two vectors wide.
    padding: 2 * LANES,
    allocate(floats) {
      if (floats * FLOAT_BYTES > MAX_BYTES) {
        throw new InputError(
          'A step needs more than the 4 GB that the WASM kernels can address. Lower "batchSize" or "windowMs", or use --backend native.',
        );
      }
      memory.grow(Math.max(0, Math.ceil((floats * FLOAT_BYTES - memory.buffer.byteLength) / PAGE_BYTES)));
      return new Float32Array(memory.buffer, 0, floats).fill(0);
    },
    run(first, stride, groups) {
      const placement = { workspace: first * FLOAT_BYTES, workspaceBytes: stride * FLOAT_BYTES };
      pool.run({ kernel: 'runProgram', fields: {}, groups, ...placement });
    },
  };
}
