import type { IntegerNetwork } from '../../model/integer/format.js';
import { stateSize } from '../../model/network/architecture.js';
import { STAGES } from '../../model/network/stages.js';
import { UNROLLED_SAMPLES as SAMPLES } from '../graph/unrolled.js';
import { activation, addIntegerSample } from './integer-sample.js';
import { like, TfliteGraph, type TfliteTensor } from './model.js';

const count = (value?: number): TfliteTensor => ({
  type: 'float32',
  shape: [1],
  data: value === undefined ? value : Float32Array.of(value),
});

/** One sample. Each signal moves on by a place, so that the body need not know which sample it has. */
function loopBody(network: IntegerNetwork): TfliteGraph {
  const { architecture, nlms } = network;
  const body = new TfliteGraph();
  const [farEnd, mic, hidden, feedback] = [
    activation(SAMPLES, 1),
    activation(SAMPLES, 1),
    activation(stateSize(architecture) - 1, 1),
    activation(1, architecture.inputScale * 2 ** nlms[2].rangeBits),
  ];
  const heads = [farEnd, mic].map((signal) => body.columns(signal, 0, 1));
  const next = addIntegerSample(body, network, { far_end: heads[0], mic: heads[1], hidden, feedback });
  const [stages, left] = [like(next.stages, [1, 1, STAGES, SAMPLES]), count()];
  const push = (queue: TfliteTensor, last: TfliteTensor): TfliteTensor =>
    body.concat([body.columns(queue, 1, SAMPLES - 1), last]);
  body.inputs.push(farEnd, mic, hidden, feedback, stages, left);
  body.outputs.push(
    ...[push(farEnd, heads[0]), push(mic, heads[1]), next.next_hidden, next.next_feedback],
    push(stages, body.reshape(next.stages, [1, 1, STAGES, 1])),
    body.emit('SUB', [left, count(1)], count()),
  );
  return body;
}

/**
 * The quantized network as a loop over the frame's samples: the main subgraph, the condition and the body. TFLite
 * Micro spends arena on every op in a file, and int16 kernels gain nothing from being unrolled.
 */
export function integerGraphs(network: IntegerNetwork): TfliteGraph[] {
  const [main, condition, body] = [new TfliteGraph(), new TfliteGraph(), loopBody(network)];
  const carried = (): TfliteTensor[] => body.inputs.map((tensor) => like(tensor));
  condition.inputs.push(...carried());
  condition.outputs.push(condition.emit('GREATER', [condition.inputs[5], count(0)], { type: 'bool', shape: [1] }));

  const [first, last] = [carried(), carried()];
  for (const [i, name] of ['far_end', 'mic', 'hidden', 'feedback'].entries()) {
    const { shape } = first[i];
    main.emit(
      'QUANTIZE',
      [main.reshape(main.input({ name, type: 'float32', shape: shape.slice(2) }), shape)],
      first[i],
    );
  }
  first[4].data = new Int16Array(STAGES * SAMPLES);
  first[5] = count(SAMPLES);
  main.operators.push({ name: 'WHILE', inputs: first, outputs: last, options: [{ int: 1 }, { int: 2 }] });
  for (const [name, x, rank] of [
    ['stages', last[4], 3],
    ['next_hidden', last[2], 2],
    ['next_feedback', last[3], 2],
  ] as const) {
    main.output(
      name,
      main.reshape(main.emit('DEQUANTIZE', [x], { type: 'float32', shape: x.shape }), x.shape.slice(-rank)),
    );
  }
  return [main, condition, body];
}
