import { FRAME, HOP } from '../../signal/constants.js';
import { wasmModule } from '../../support/wasm-module.js';
import { PROBES } from '../filter/constants.js';
import { filterLayout } from '../filter/layout.js';
import { hasFeedback, stateSize, weightLayout } from '../network/architecture.js';
import { STAGES } from '../network/stages.js';
import type { FilterBackwardCall, FilterCall, FilterResults, HostKernels, NetworkCall } from './host-kernels.js';
import { Arena, checkLength, createMemory, LANES, wholeCacheLines } from './wasm-arena.js';
import { type Fields, type Job, setFields, WasmThreads } from './wasm-threads.js';

/** A power of two, so exact. With it, the backward pass keeps gradients from 1e-24 up to 1e28. */
const GRADIENT_SCALE = 2 ** 32;
const SINES = Float32Array.from({ length: 2 * FRAME }, (_, n) => Math.sin((Math.PI * n) / FRAME));

type Placement = Omit<Job, 'kernel' | 'fields'>;

function networkFields({ architecture, samples }: NetworkCall): Fields {
  const { cells, grusPerNlm, skips, inputScale, micScale } = architecture;
  return {
    cells,
    grusPerNlm,
    skips: Number(skips),
    inputScale,
    micScale,
    feedback: Number(hasFeedback(architecture)),
    samples,
  };
}

const shapeOf = (call: NetworkCall): string => JSON.stringify([networkFields(call), call.batch]);

function putWeights(arena: Arena, { architecture, weights }: NetworkCall): number {
  checkLength('weights', weights, weightLayout(architecture).size);
  const address = arena.reserve(weights.byteLength);
  arena.floats(address, weights.length).set(weights);
  return address;
}

class WasmKernels implements HostKernels {
  readonly kind = 'wasm';
  readonly description: string;
  readonly fullBatch: number;
  /** The latest forward pass's workspaces. They start the memory, and other calls lay their arrays out after `end`. */
  private tape?: { shape: string; placement: Placement; end: number };

  constructor(
    private readonly memory: WebAssembly.Memory,
    private readonly threads: WasmThreads,
    count: number,
  ) {
    this.description = `portable WASM SIMD kernels on ${count} thread${count > 1 ? 's' : ''}`;
    this.fullBatch = LANES * count;
  }

  allocate(length: number): Float32Array {
    return new Float32Array(length);
  }

  networkForward(call: NetworkCall, results: { stages: Float32Array; nextState: Float32Array }): void {
    const { architecture, samples, batch, dropoutMask } = call;
    const rows = stateSize(architecture);
    const arena = new Arena(this.memory, batch);
    this.tape = undefined;
    const placement = this.place(arena, 'networkWorkspace', networkFields(call));
    const { end, rowBytes } = arena;
    const fields = {
      ...networkFields(call),
      rowBytes,
      weights: putWeights(arena, call),
      farEnd: arena.put('farEnd', call.farEnd, samples),
      mic: arena.put('mic', call.mic, samples),
      state: arena.put('state', call.state, rows),
      dropoutMask: dropoutMask ? arena.put('dropoutMask', dropoutMask, rows - 1) : 0,
      stages: arena.reserveRows(samples * STAGES),
    };
    this.threads.run({ kernel: 'networkForward', fields, ...placement });
    this.tape = { shape: shapeOf(call), placement, end };
    arena.get('stages', fields.stages, results.stages, samples * STAGES);
    arena.get('nextState', fields.state, results.nextState, rows);
  }

  networkBackward(call: NetworkCall, stageGradient: Float32Array, weightGradient: Float32Array): void {
    if (this.tape?.shape !== shapeOf(call)) throw new RangeError('WASM kernel: the forward pass had another shape');
    const { placement, end } = this.tape;
    const arena = new Arena(this.memory, call.batch, end);
    checkLength('weightGradient', weightGradient, call.weights.length);
    const fields = {
      ...networkFields(call),
      rowBytes: arena.rowBytes,
      weights: putWeights(arena, call),
      // The kernel has kept the mask, and asks only whether there is one.
      dropoutMask: Number(call.dropoutMask !== undefined),
      stageGradient: arena.put('stageGradient', stageGradient, call.samples * STAGES),
      gradientScale: GRADIENT_SCALE,
    };
    this.threads.run({ kernel: 'networkBackward', fields, ...placement });
    // Summed in a fixed order, so that the thread count never changes a run.
    weightGradient.fill(0);
    for (let group = 0; group < placement.groups; group++) {
      const sums = arena.floats(placement.workspace + group * placement.workspaceBytes, weightGradient.length);
      for (let i = 0; i < weightGradient.length; i++) weightGradient[i] += sums[i] / GRADIENT_SCALE;
    }
  }

  filter(call: FilterCall, { energies, nextState, sensitivity, statistics }: FilterResults): void {
    const { taps, smoothing, processNoise, samples, batch } = call;
    if (samples % HOP) throw new RangeError('WASM kernel: samples must be a whole number of hops');
    const layout = filterLayout(taps);
    checkLength('state', call.state, layout.rows * batch);
    checkLength('nextState', nextState, layout.rows * batch);
    const rows = statistics ? layout.rows : layout.parts.probes.offset;
    const sums = PROBES * (PROBES + 1);
    const arena = new Arena(this.memory, batch, this.tape?.end);
    const fields = {
      taps,
      smoothing,
      processNoise,
      samples,
      rowBytes: arena.rowBytes,
      sines: arena.reserve(SINES.byteLength),
      farEnd: arena.put('farEnd', call.farEnd, samples),
      stages: arena.put('stages', call.stages, samples * STAGES),
      gains: arena.put('gains', call.gains, STAGES),
      mic: arena.put('mic', call.mic, samples),
      target: arena.put('target', call.target, samples),
      state: arena.put('state', call.state.subarray(0, rows * batch), rows),
      energies: arena.reserveRows(2),
      sensitivity: sensitivity ? arena.reserveRows(samples) : 0,
      statistics: statistics ? arena.reserveRows(sums) : 0,
    };
    arena.floats(fields.sines, SINES.length).set(SINES);
    this.threads.run({ kernel: 'filter', fields, ...this.place(arena, 'filterWorkspace', fields) });
    arena.get('energies', fields.energies, energies, 2);
    arena.get('nextState', fields.state, nextState.subarray(0, rows * batch), rows);
    if (sensitivity) arena.get('sensitivity', fields.sensitivity, sensitivity, samples);
    if (statistics) arena.get('statistics', fields.statistics, statistics, sums);
  }

  /** In plain JavaScript, as it takes a hundredth of the time that these kernels do. */
  filterBackward(call: FilterBackwardCall, stageGradient: Float32Array): void {
    const { samples, batch, farEnd, stages, gains, sensitivity, energyGradient } = call;
    for (let n = 0; n < samples; n++) {
      for (let b = 0; b < batch; b++) {
        const atReference = energyGradient[b] * sensitivity[n * batch + b];
        const perIncrement = 2 * energyGradient[batch + b];
        let atNextIncrement = 0;
        for (let m = STAGES - 1, at = (n * STAGES + m) * batch + b; m >= 0; m--, at -= batch) {
          const increment = stages[at] - (m > 0 ? stages[at - batch] : farEnd[n * batch + b]);
          const atIncrement = atReference * gains[m * batch + b] + perIncrement * increment;
          stageGradient[at] = atIncrement - atNextIncrement;
          atNextIncrement = atIncrement;
        }
      }
    }
  }

  private place(arena: Arena, size: 'networkWorkspace' | 'filterWorkspace', fields: Fields): Placement {
    setFields(this.threads.exports, fields);
    const workspaceBytes = wholeCacheLines(this.threads.exports[size]());
    return { groups: arena.groups, workspaceBytes, workspace: arena.reserve(arena.groups * workspaceBytes) };
  }
}

/** The training kernels that need no compiler. */
export async function wasmKernels(threads: number): Promise<HostKernels> {
  const module = wasmModule('train');
  const memory = createMemory();
  return new WasmKernels(memory, await WasmThreads.start({ module, memory }, threads), threads);
}
