import { InputError } from '../../support/error.js';
import { openBackend } from '../backend.js';
import type { BackendName } from '../backend-name.js';
import { tf } from '../tf.js';
import { GROUP_SIZE, SuppressorKernels } from './kernels/kernels.js';
import type { Machine } from './kernels/machine.js';
import { nativeMachine } from './kernels/native.js';
import { wasmMachine } from './kernels/wasm.js';

/** A frame's ops cost a GPU the same for one sequence as for hundreds. */
const GPU_BATCH = 256;

/** Where a suppressor trains. Opening one also makes its tfjs backend the current one. */
export interface SuppressorBackend {
  description: string;
  /** The smallest batch that uses the device fully. */
  fullBatch: number;
  /** Without them, the plain graph runs. */
  kernels?: SuppressorKernels;
}

async function openMachine(name: 'auto' | 'native' | 'wasm', threads: number): Promise<Machine> {
  if (name === 'wasm') return wasmMachine(threads);
  const native = await nativeMachine(threads).catch((error: Error) => error);
  if (!(native instanceof Error)) return native;
  if (name === 'native') {
    throw new InputError(
      `The native kernels are not available: ${native.message}. Install gcc or clang (or set CC), or use --backend wasm.`,
    );
  }
  const wasm = await wasmMachine(threads);
  return {
    ...wasm,
    description: `${wasm.description} (the native ones are several times faster, but ${native.message})`,
  };
}

/** `auto` stays on the CPU, where the fused kernels finish a step before a GPU has been sent its ops. */
export async function openSuppressorBackend(
  name: BackendName,
  threads: number,
  place: { localRank?: number } = {},
): Promise<SuppressorBackend> {
  if (name !== 'auto' && name !== 'native' && name !== 'wasm') {
    const { description, fullBatch } = await openBackend(name, threads, undefined, place);
    return { description, fullBatch: Math.min(fullBatch, GPU_BATCH) };
  }
  const machine = await openMachine(name, threads);
  await tf.setBackend('cpu');
  return { description: machine.description, fullBatch: GROUP_SIZE * threads, kernels: new SuppressorKernels(machine) };
}
