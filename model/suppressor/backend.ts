import { InputError } from '../../support/error.js';
import { openBackend } from '../backend.js';
import type { Placement } from '../backend-interface.js';
import type { BackendName } from '../backend-name.js';
import { openTensorflow } from '../kernels/tensorflow/open.js';
import { tf } from '../tf.js';
import { GROUP_SIZE, SuppressorKernels } from './kernels/kernels.js';
import type { Machine } from './kernels/machine.js';
import { type Multiply, multiplyOn } from './kernels/multiply.js';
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
  /** Where it is faster than the optimizer's own. */
  multiply?: Multiply;
}

async function onMachine(machine: Machine, threads: number): Promise<SuppressorBackend> {
  await tf.setBackend('cpu');
  return { description: machine.description, fullBatch: GROUP_SIZE * threads, kernels: new SuppressorKernels(machine) };
}

/** `auto` stays on the CPU, where the fused kernels finish a step before a GPU has been sent its ops. */
export async function openSuppressorBackend(
  name: BackendName,
  threads: number,
  place: Placement = {},
): Promise<SuppressorBackend> {
  if (name === 'wasm') return onMachine(await wasmMachine(threads), threads);
  if (name !== 'auto' && name !== 'native') {
    // Opened by name, tensorflow would first time the canceller's network.
    const { description, fullBatch } = await (name === 'tensorflow'
      ? openTensorflow(place)
      : openBackend(name, threads, undefined, place));
    return { description, fullBatch: Math.min(fullBatch, GPU_BATCH) };
  }
  const native = await nativeMachine(threads).catch((error: Error) => error);
  if (!(native instanceof Error)) {
    return { ...(await onMachine(native, threads)), multiply: multiplyOn(await nativeMachine(1)) };
  }
  if (name === 'native') {
    throw new InputError(
      `The native kernels are not available: ${native.message}. Install gcc or clang (or set CC), or use --backend wasm.`,
    );
  }
  const wasm = await onMachine(await wasmMachine(threads), threads);
  return {
    ...wasm,
    description: `${wasm.description} (the native ones are several times faster, but ${native.message})`,
  };
}
