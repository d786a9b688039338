import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { vendorManifest } from '../../export/c/vendor-manifest.js';
import { Moments } from '../../export/quantize/calibrate.js';
import { layerErrors } from '../../export/quantize/layer-errors.js';
import { roundMatrix } from '../../export/quantize/round-matrix.js';
import { builtInRecording } from '../../export/recording.js';
import { differenceBelowDb } from '../../export/verification.js';
import { dequantize, rowFactors } from '../../model/integer/dequantize.js';
import { integerNetworkSchema, toInt16 } from '../../model/integer/format.js';
import { IntegerReference } from '../../model/integer/reference.js';
import { stateSize, weightLayout } from '../../model/network/architecture.js';
import { networkGraph } from '../../model/network/graph.js';
import { initialWeights } from '../../model/network/weights.js';
import { tf } from '../../model/tf.js';
import { Random } from '../../signal/random.js';
import { livelyNetwork, quantized, TINY } from '../support/export.js';
import { extremeNetwork, interpret } from '../support/integer.js';
import { architectureOf } from '../support/kernel-suite.js';

const recording = builtInRecording();

/** Jittered resonator cells can oscillate by themselves, and then any rounding grows without limit. */
function dampedNetwork(changes) {
  const network = livelyNetwork(changes);
  for (const { recurrentKernel } of weightLayout(network.architecture).nlms.flatMap(({ grus }) => grus)) {
    for (let i = 0; i < recurrentKernel.size; i++) network.weights[recurrentKernel.offset + i] *= 0.3;
  }
  return network;
}

function stagesOf(network, farEnd, mic, Type = Float32Array) {
  const stages = new Type(4 * farEnd.length);
  new IntegerReference(network).process(farEnd, mic, stages);
  return stages;
}

function plainStages({ architecture, weights }, farEnd, mic) {
  return tf.tidy(() => {
    const column = (signal) => tf.tensor2d(signal, [signal.length, 1]);
    const state = tf.zeros([stateSize(architecture), 1]);
    const inputs = { weights: tf.tensor1d(weights), farEnd: column(farEnd), mic: column(mic), state };
    return tf.transpose(tf.squeeze(networkGraph(architecture, inputs).stages)).dataSync();
  });
}

describe('the integer reference', () => {
  it.each([{}, { cells: 8, grusPerNlm: 2, skips: false }, { cells: 32, grusPerNlm: 1, micScale: 0 }])(
    'follows the plain graph in every stage: %j',
    async (changes) => {
      const float = dampedNetwork(changes);
      const network = await quantized(float);
      const [farEnd, mic] = [recording.farEnd, recording.mic].map((signal) => signal.slice(2000, 2048));
      const stages = stagesOf(network, farEnd, mic);
      const [original, rounded] = [float, dequantize(network)].map((twin) => plainStages(twin, farEnd, mic));
      for (let at = 0; at < stages.length; at += farEnd.length) {
        const stage = (all) => all.subarray(at, at + farEnd.length);
        expect(differenceBelowDb(stage(stages), stage(original))).toBeGreaterThan(40);
        expect(differenceBelowDb(stage(stages), stage(rounded))).toBeGreaterThan(60);
      }
    },
  );

  it('passes every 16-bit sample through an untrained network unchanged', async () => {
    const architecture = architectureOf(TINY);
    const random = new Random(1);
    const weights = initialWeights(architecture, () => random.next());
    const ramp = Float32Array.from({ length: 65536 }, (_, i) => i / 32768 - 1);
    const stages = stagesOf(await quantized({ kind: 'gru-plu', architecture, weights }), ramp, ramp);
    expect(stages.every((value, i) => value === ramp[i % ramp.length])).toBe(true);
  });

  it('gives the same in any chunks, and after a reset', async () => {
    const network = await quantized(livelyNetwork(TINY));
    const signal = recording.farEnd.subarray(1500, 2200);
    const whole = stagesOf(network, signal, signal).subarray(-signal.length);
    const reference = new IntegerReference(network);
    const property = fc.property(fc.integer({ min: 1, max: 700 }), (size) => {
      reference.reset();
      for (let at = 0; at < signal.length; at += size) {
        const chunk = signal.subarray(at, at + size);
        const stages = new Float32Array(4 * chunk.length);
        reference.process(chunk, chunk, stages);
        expect(stages.subarray(-chunk.length)).toEqual(whole.subarray(at, at + size));
      }
    });
    fc.assert(property, { seed: 1, numRuns: 10 });
  });

  it.each([
    ['a usual network', () => quantized(livelyNetwork({ cells: 8, grusPerNlm: 2 }))],
    ['one without skips', () => quantized(livelyNetwork({ ...TINY, skips: false }))],
    ["one at the format's limits", () => extremeNetwork({ cells: 32, grusPerNlm: 2 })],
  ])('is what the vendor manifest states, in unbounded integers, for %s', async (_, make) => {
    const network = await make();
    const { manifest, bytes } = vendorManifest(network);
    const step = interpret(JSON.parse(JSON.stringify(manifest)), bytes);
    const random = new Random(2);
    const draw = () => Float32Array.from({ length: 60 }, () => random.pick([-1, 1, random.uniform(-0.3, 0.3)]));
    const [farEnd, mic] = [draw(), draw()];
    const stages = stagesOf(network, farEnd, mic, Int32Array);
    for (let n = 0; n < farEnd.length; n++) {
      expect(step(toInt16(farEnd[n]), toInt16(mic[n]))).toEqual([0, 1, 2, 3].map((s) => stages[s * farEnd.length + n]));
    }
  });
});

describe('quantization', () => {
  it('leaves far less error on correlated inputs than rounding each weight to nearest', () => {
    const random = new Random(3);
    const normals = (length) => Float32Array.from({ length }, () => random.normal());
    const sources = [normals(500), normals(500)];
    const inputs = Array.from({ length: 16 }, () => {
      const [a, b] = normals(2);
      return normals(500).map((noise, n) => 1000 * (0.5 + a * sources[0][n] + b * sources[1][n] + 0.01 * noise));
    });
    const moments = new Moments(16);
    moments.add(inputs);
    const weights = normals(16);
    const { matrix, meanErrors } = roundMatrix({
      name: '',
      weights,
      inputs: moments,
      inputSteps: Array(16).fill(1),
      outputStep: 1,
    });
    const outputs = (row, bias = 0) => inputs[0].map((_, n) => row.reduce((sum, w, i) => sum + w * inputs[i][n], bias));
    const step = Math.max(...weights.map(Math.abs)) / 127;
    const nearest = outputs(weights.map((weight) => step * Math.round(weight / step)));
    const compensated = outputs(
      Array.from(matrix.weights, (weight) => weight * rowFactors(matrix)[0]),
      meanErrors[0],
    );
    const exact = outputs(weights);
    expect(differenceBelowDb(compensated, exact)).toBeGreaterThan(differenceBelowDb(nearest, exact) + 15);
  });

  it('shows an error in the layer where it starts', async () => {
    const float = dampedNetwork({ cells: 8, grusPerNlm: 2 });
    const network = await quantized(float);
    network.nlms[3].grus[1].input.shift--;
    const errors = await layerErrors(float, network, [recording]);
    const figures = errors.flatMap(({ grusBelowDb, stageBelowDb }) => [...grusBelowDb, stageBelowDb]);
    expect(Math.min(...figures.slice(0, -2))).toBeGreaterThan(45);
    expect(figures.at(-2)).toBeLessThan(20);
  });

  it('names a kernel that no integer can hold', async () => {
    const float = livelyNetwork(TINY);
    float.weights[weightLayout(float.architecture).nlms[1].grus[0].recurrentKernel.offset] = 1e4;
    await expect(quantized(float)).rejects.toThrow(/magnetic\/gru0\/recurrentKernel are too large/);
  });

  it('stores what it made, and refuses what could overflow or does not fit', async () => {
    const network = await quantized(livelyNetwork(TINY));
    const stored = () => JSON.parse(JSON.stringify(z.encode(integerNetworkSchema, network)));
    expect(integerNetworkSchema.parse(stored())).toEqual(network);
    const faults = [
      ({ nlms }) => nlms.pop(),
      ({ nlms }) => Object.assign(nlms[0].output, { shift: 25 }),
      ({ nlms }) => Object.assign(nlms[0].output, { weights: Buffer.alloc(8, 0x80).toString('base64') }),
      ({ nlms }) => Object.assign(nlms[0].grus[0], { bias: '' }),
      ({ architecture }) => Object.assign(architecture, { cells: 16 }),
    ];
    for (const fault of faults) {
      const damaged = stored();
      fault(damaged);
      expect(integerNetworkSchema.safeParse(damaged).success, String(fault)).toBe(false);
    }
  });
});
