import { createRequire } from 'node:module';
import { expect, it } from 'vitest';
import { networkInterface } from '../../export/graph/network-model.js';
import { encodeTflite } from '../../export/tflite/flatbuffer.js';
import { integerGraphs } from '../../export/tflite/integer-graph.js';
import { lowerToTflite } from '../../export/tflite/lower.js';
import { arenaBytes } from '../../export/tflite/micro.js';
import { openModel, startLiteRt } from '../../export/tflite/start-litert.js';
import { int8SuppressorGraph } from '../../export/tflite/suppressor-graph.js';
import { networkAlone } from '../../export/trace/network.js';
import { loadCheckpoint } from '../../model/checkpoint/checkpoint.js';
import { IntegerSuppressor } from '../../model/integer/suppressor-reference.js';
import { SUPPRESSOR_ARCHITECTURES } from '../../model/suppressor/architecture.js';
import { interpretInt8 } from '../support/int8-interpreter.js';
import { livelySuppressor, quantizedSuppressor, wanderingFeatures } from '../support/integer-suppressor.js';

const large = quantizedSuppressor(livelySuppressor(SUPPRESSOR_ARCHITECTURES.suppressor));
const liteRt = startLiteRt(createRequire(import.meta.url).resolve('@litertjs/core'));
const MICRO_INT8_OPS = 'ADD CONCATENATION FULLY_CONNECTED LOGISTIC MUL RESHAPE SLICE SUB TANH'.split(' ');

it('keeps the int8 suppressor to what TFLite Micro and CMSIS-NN accept', () => {
  const graph = int8SuppressorGraph(large);
  for (const { name, inputs, outputs } of graph.operators) {
    expect(MICRO_INT8_OPS).toContain(name);
    for (const { type, data, scales } of [...inputs, ...outputs]) {
      expect(type === 'int8' ? scales.length : data.constructor).toBe(type === 'int8' ? 1 : Int32Array);
    }
    // Their kernels copy the bytes, whatever the scales say.
    if (name === 'CONCATENATION') for (const { scales } of inputs) expect(scales).toEqual(outputs[0].scales);
  }
  expect(arenaBytes([graph])).toBeLessThan(16_000);
});

// Each frame starts from the reference's state, so that what LiteRT rounds the other way does not grow.
it.each([0, 2])(
  "gives the reference's bits by TFLite's rules, and most in LiteRT, at coarseness %i",
  async (coarseness) => {
    const suppressor = { ...large, coarseness, grus: large.grus.map((gru) => ({ ...gru, coarseness })) };
    const [graph, reference] = [int8SuppressorGraph(suppressor), new IntegerSuppressor(suppressor)];
    const run = await openModel(await liteRt, encodeTflite([graph]));
    const features = Int8Array.from(wanderingFeatures(large.architecture, 20), (value) => 32 * value);
    const matches = [];
    for (let at = 0; at < features.length; at += reference.features.length) {
      reference.features.set(features.subarray(at, at + reference.features.length));
      const feeds = { features: reference.features, state: reference.state.slice() };
      const { outputs, next_state } = await run(feeds);
      reference.run();
      const expected = [...reference.outputs, ...reference.state];
      expect(interpretInt8(graph, feeds)).toEqual(expected);
      matches.push(...[...outputs, ...next_state].map((value, i) => value === expected[i]));
    }
    expect(matches.filter(Boolean).length / matches.length).toBeGreaterThan(0.85);
  },
);

it('makes the 16x8 network far smaller than the float one, with a scale a row only in convolutions', async () => {
  const [float, { network }] = [(await loadCheckpoint('default')).network, await loadCheckpoint('default-int8')];
  const graphs = integerGraphs(network);
  const floatGraph = lowerToTflite(networkAlone(float, networkInterface('', float.architecture, 16)));
  expect(encodeTflite(graphs).length).toBeLessThan(encodeTflite([floatGraph]).length / 3);
  const perRow = graphs.flatMap(({ operators }) => operators).filter(({ inputs }) => inputs[1]?.scales?.length > 1);
  expect(new Set(perRow.map(({ name }) => name))).toEqual(new Set(['CONV_2D']));
});
