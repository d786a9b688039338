import { type Architecture, hasFeedback, stateSize, weightLayout } from '../network/architecture.js';
import type { FloatNetwork } from '../network/network.js';
import { STAGES } from '../network/stages.js';
import type { StreamNetwork } from '../network/stream-network.js';
import { kernelsRecipe, loadAddon } from './compile-addon.js';
import type { HostKernels } from './host-kernels.js';

/** See native/addon.c for each call's fields. */
export interface NativeAddon {
  /** Those that this processor runs, widest first. */
  instructionSets(): { name: string; lanes: number }[];
  prepareArray(call: { array: Float32Array; length: number }): number;
  networkWorkspace(call: object): number;
  networkForward(call: object): void;
  networkBackward(call: object): void;
  filterWorkspace(call: object): number;
  filter(call: object): void;
  filterBackward(call: object): void;
  stream(call: object): void;
}

let loading: Promise<NativeAddon> | undefined;

/** Rejects, with the reason, where the addon cannot be built. */
export function loadNativeAddon(): Promise<NativeAddon> {
  loading ??= (async () => loadAddon<NativeAddon>(kernelsRecipe()))();
  return loading;
}

const CACHE_LINE_FLOATS = 16;

/** Starts on a cache line, so that two threads never write to the same one. */
function alignedArray(addon: NativeAddon, length: number): Float32Array {
  const array = new Float32Array(length + CACHE_LINE_FLOATS);
  const start = addon.prepareArray({ array, length: array.length });
  return array.subarray(start, start + length);
}

const fieldsOf = (architecture: Architecture): object => ({
  ...architecture,
  skips: Number(architecture.skips),
  feedback: Number(hasFeedback(architecture)),
});

/** `instructionSet` indexes `addon.instructionSets()`. */
export function nativeKernels(addon: NativeAddon, threads: number, instructionSet = 0): HostKernels {
  const { name, lanes } = addon.instructionSets()[instructionSet];
  const workspaces: Record<string, Float32Array> = {};
  const prepared = (kind: 'networkWorkspace' | 'filterWorkspace', call: object): object => {
    const length = addon[kind]({ ...call, instructionSet });
    if (!(workspaces[kind]?.length >= length)) workspaces[kind] = alignedArray(addon, length);
    return { ...call, instructionSet, threads, workspace: workspaces[kind].subarray(0, length) };
  };
  return {
    kind: 'native',
    description: `native ${name} kernels on ${threads} thread${threads > 1 ? 's' : ''}`,
    fullBatch: lanes * threads,
    allocate: (length) => alignedArray(addon, length),
    networkForward: (call, results) =>
      addon.networkForward(prepared('networkWorkspace', { ...call, ...fieldsOf(call.architecture), ...results })),
    networkBackward: (call, stageGradient, weightGradient) =>
      addon.networkBackward(
        prepared('networkWorkspace', { ...call, ...fieldsOf(call.architecture), stageGradient, weightGradient }),
      ),
    filter: (call, results) => addon.filter(prepared('filterWorkspace', { ...call, ...results })),
    filterBackward: (call, stageGradient) => addon.filterBackward({ ...call, instructionSet, threads, stageGradient }),
  };
}

/** Zeros after each NLM, as `streamLayout` in native/kernels.h has them. */
const NLM_PADDING = 13;

function streamWeights(addon: NativeAddon, { architecture, weights }: FloatNetwork): Float32Array {
  const { nlms, size } = weightLayout(architecture);
  const packed = alignedArray(addon, size + STAGES * NLM_PADDING);
  for (const [index, { grus, pluKnee }] of nlms.entries()) {
    const shift = index * NLM_PADDING;
    const first = grus[0].inputKernel.offset;
    packed.set(weights.subarray(first, pluKnee.offset + 1), first + shift);
    for (const { offset, size, shape } of grus.flatMap((gru) => [gru.inputKernel, gru.recurrentKernel])) {
      const [rows, columns] = shape;
      for (let i = 0; i < size; i++) {
        packed[shift + offset + (i % columns) * rows + Math.floor(i / columns)] = weights[offset + i];
      }
    }
  }
  return packed;
}

export function nativeStreamNetwork(addon: NativeAddon, network: FloatNetwork, instructionSet = 0): StreamNetwork {
  const { architecture } = network;
  const weights = streamWeights(addon, network);
  const nextState = alignedArray(addon, stateSize(architecture));
  const none: Float32Array = new Float32Array();
  const call = {
    ...fieldsOf(architecture),
    instructionSet,
    weights,
    nextState,
    samples: 0,
    farEnd: none,
    mic: none,
    stages: none,
  };
  return {
    process(farEnd, mic, stages) {
      call.samples = farEnd.length;
      call.farEnd = farEnd;
      call.mic = mic;
      call.stages = stages.length > STAGES * farEnd.length ? stages.subarray(0, STAGES * farEnd.length) : stages;
      if (call.samples > 0) addon.stream(call);
    },
    reset: () => void nextState.fill(0),
  };
}
