import { max, sum } from 'd3-array';
import { sizeOf } from '../trace/node.js';
import type { TfliteGraph, TfliteOperator, TfliteTensor } from './model.js';

/** What TFLite Micro keeps on a 32-bit processor with the CMSIS-NN kernels, in bytes, from the structs in its sources. */
const KEPT = { allocator: 1024, tensor: 12, op: 64, arithmeticOp: 112 };
/** What it needs only while it plans, in the place that the activations take later. */
const PLANNING = { tensor: 32, activation: 40 };
/** For each row of a kernel: Helium's sum of weights, or a multiplier and a shift. */
const ROW_BYTES: Partial<Record<TfliteOperator['name'], number>> = { FULLY_CONNECTED: 4, CONV_2D: 8 };
const VALUE_BYTES = { float32: 4, int32: 4, int64: 8, bool: 1, int16: 2, int8: 1 };

const tensorsOf = ({ inputs, outputs }: Omit<TfliteOperator, 'name'>): TfliteTensor[] => [...inputs, ...outputs];
const aligned = (bytes: number): number => 16 * Math.ceil(bytes / 16);

/** The most bytes of activations that are alive at once. */
function peakBytes({ inputs, outputs, operators }: TfliteGraph): number {
  const steps = [inputs, ...operators.map(tensorsOf), outputs];
  const lives = [...new Set(steps.flat())]
    .filter(({ data }) => !data)
    .map((tensor) => ({
      bytes: aligned(VALUE_BYTES[tensor.type] * sizeOf(tensor.shape)),
      first: steps.findIndex((step) => step.includes(tensor)),
      last: steps.findLastIndex((step) => step.includes(tensor)),
    }));
  return max(steps, (_, at) => sum(lives, ({ bytes, first, last }) => (first <= at && at <= last ? bytes : 0))) ?? 0;
}

/** An estimate of the arena that TFLite Micro needs for a model. */
export function arenaBytes(graphs: TfliteGraph[]): number {
  const operators = graphs.flatMap((graph) => graph.operators);
  const tensors = [...new Set(operators.flatMap(tensorsOf))];
  const kept = sum(operators, ({ name, inputs }) => {
    const rows = aligned((ROW_BYTES[name] ?? 0) * (inputs[1]?.shape[0] ?? 0));
    return rows + (name in ROW_BYTES || /ADD|SUB|MUL/.test(name) ? KEPT.arithmeticOp : KEPT.op);
  });
  const planning = sum(tensors, ({ data }) => PLANNING.tensor + (data ? 0 : PLANNING.activation));
  return KEPT.allocator + KEPT.tensor * tensors.length + kept + Math.max(planning, sum(graphs, peakBytes));
}

/** What a user of TFLite Micro must know of an integer model. */
export function microNote(file: string, graphs: TfliteGraph[]): string {
  const names = graphs.flatMap(({ operators }) => operators.map(({ name }) => name));
  return (
    `For TFLite Micro, ${file} has ${names.length} ops of these kinds: ${[...new Set(names)].sort().join(', ')}. ` +
    `Its arena is estimated at ${Math.ceil(arenaBytes(graphs) / 1024)} KB on a 32-bit processor. ` +
    'It has been run in LiteRT, but never in TFLite Micro or on a neural processor.'
  );
}
