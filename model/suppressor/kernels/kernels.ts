import { inputSize, outputSize, type SuppressorArchitecture } from '../architecture.js';
import { Group, type Shared } from './group.js';
import { from, Instructions, type Rows } from './instructions.js';
import type { Machine } from './machine.js';
import { Addresses, Packing } from './packing.js';

/** Sequences that one thread takes at a time. It is fixed, so that the sums do not depend on the number of threads. */
export const GROUP_SIZE = 8;
/** More than any layer's width, and than a vector can read past the end of a row. */
const WIDEST_ROW = 1024;

export interface Shape {
  architecture: SuppressorArchitecture;
  batch: number;
  frames: number;
}

/** Laid out as the graph's tensors. */
export type Signals = Record<'features' | 'targets' | 'below' | 'above', Float32Array>;

/** Adds the other groups' gradients, which lie at equal distances, to the first's. */
function sumProgram([first, ...others]: Group[], { packing, ones }: Shared): Int32Array {
  const code = new Instructions();
  if (others.length > 0) {
    const total = { at: first.gradient, stride: others[0].gradient - first.gradient };
    code.product(total, total, { ...ones, step: 0 }, from(total, 1), [1, others.length, packing.gradientSize]);
  }
  return code.finish();
}

/** The memory and the programs for batches of one shape. */
class Plan {
  readonly signals: Signals;
  private readonly memory: Float32Array;
  private readonly packing: Packing;
  private readonly groups: Group[] = [];
  /** The groups' programs without the backward pass, those with it, and the one that adds up their gradients. */
  private readonly programs: Rows[];

  constructor(
    private readonly machine: Machine,
    private readonly shape: Shape,
  ) {
    const { architecture, batch, frames } = shape;
    const packing = new Packing(architecture, machine.padding);
    const addresses = new Addresses(packing.size);
    const [zeros, ones] = [0, 1].map(() => ({ ...addresses.rows(1, WIDEST_ROW), stride: 0 }));
    const [featureCount, goalStep] = [inputSize, outputSize].map((size) => batch * frames * size(architecture));
    const [features, goal] = [addresses.rows(1, featureCount).at, addresses.rows(3, goalStep).at];
    const { lanes } = machine;
    const shared: Shared = { architecture, packing, frames, lanes, zeros, ones, features, goal, goalStep };
    for (let first = 0; first < batch; first += GROUP_SIZE) {
      this.groups.push(new Group(shared, first, Math.min(GROUP_SIZE, batch - first), addresses));
    }
    const codes = [false, true].map((backward) => this.groups.map((group) => group.program(backward)));
    codes.push([sumProgram(this.groups, shared)]);
    this.programs = codes.map((all) => addresses.rows(all.length, all[0].length));

    const memory = machine.allocate(addresses.end + WIDEST_ROW);
    const words = new Int32Array(memory.buffer, memory.byteOffset, memory.length);
    for (const [kind, all] of codes.entries()) {
      for (const [group, code] of all.entries()) words.set(code, from(this.programs[kind], group).at);
    }
    memory[ones.at] = 1;
    const [targets, below, above] = [0, 1, 2].map((i) =>
      memory.subarray(goal + i * goalStep, goal + (i + 1) * goalStep),
    );
    this.signals = { features: memory.subarray(features, features + featureCount), targets, below, above };
    this.memory = memory;
    this.packing = packing;
  }

  /** Returns the loss. `state` is updated in place, and `gradient`, if given, is overwritten. */
  run(weights: Float32Array, state: Float32Array, gradient?: Float32Array): number {
    const { memory, groups, machine } = this;
    const { places, transposedPlaces, head } = this.packing;
    for (let i = 0; i < weights.length; i++) memory[places[i]] = memory[transposedPlaces[i]] = weights[i];
    this.eachState(0, (at, offset, cells) => memory.set(state.subarray(offset, offset + cells), at));
    for (const { sums } of groups) memory.fill(0, sums.at, from(sums, 1 + head.size).at);

    const [forward, both, sum] = this.programs;
    const { at, stride } = gradient ? both : forward;
    machine.run(at, stride, groups.length);

    this.eachState(this.shape.frames, (at, offset, cells) => state.set(memory.subarray(at, at + cells), offset));
    let loss = 0;
    for (const { sums, gradient: own } of groups) {
      loss += this.sumLanes(sums.at);
      if (!gradient) continue;
      for (let i = 0; i < head.size; i++) memory[own + head.at + i] = this.sumLanes(sums.at + (1 + i) * sums.stride);
    }
    if (gradient) {
      machine.run(sum.at, sum.stride, 1);
      for (let i = 0, total = groups[0].gradient; i < gradient.length; i++) gradient[i] = memory[total + places[i]];
    }
    return loss;
  }

  private sumLanes(at: number): number {
    let sum = 0;
    for (let lane = 0; lane < this.machine.lanes; lane++) sum += this.memory[at + lane];
    return sum;
  }

  /** Visits each GRU of each sequence before `frame`, with its address and its offset in the state tensor. */
  private eachState(frame: number, visit: (at: number, offset: number, cells: number) => void): void {
    const { cells, grus } = this.shape.architecture;
    for (const { first, count, hidden } of this.groups) {
      for (let s = 0; s < count; s++) {
        for (let layer = 0; layer < grus; layer++) {
          visit(from(hidden[layer], frame * count + s).at, ((first + s) * grus + layer) * cells, cells);
        }
      }
    }
  }
}

/** The suppressor's graph, loss and gradient, fused, on arrays in the host's memory. */
export class SuppressorKernels {
  private latest?: { key: string; plan: Plan };

  constructor(readonly machine: Machine) {}

  /** The kernels' own arrays for this shape. Filling these spares `run` a copy, until it is given another shape. */
  signals(shape: Shape): Signals {
    return this.plan(shape).signals;
  }

  run(shape: Shape, signals: Signals, weights: Float32Array, state: Float32Array, gradient?: Float32Array): number {
    const plan = this.plan(shape);
    for (const name of ['features', 'targets', 'below', 'above'] as const) {
      if (signals[name] !== plan.signals[name]) plan.signals[name].set(signals[name]);
    }
    return plan.run(weights, state, gradient);
  }

  private plan(shape: Shape): Plan {
    const key = JSON.stringify([shape.architecture, shape.batch, shape.frames]);
    if (this.latest?.key !== key) this.latest = { key, plan: new Plan(this.machine, shape) };
    return this.latest.plan;
  }
}
