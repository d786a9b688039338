import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fromBinary } from '@bufbuild/protobuf';
import { ModelProtoSchema } from 'onnx-buf';
import { describe, expect, it } from 'vitest';
import { builtInRecording, loudestExcerpt } from '../../export/recording.js';
import { TARGETS } from '../../export/targets.js';
import { weightLayout } from '../../model/network/architecture.js';
import { scratchFolders } from '../support/cli.js';
import {
  exportNetwork,
  helpfulNetwork,
  livelyNetwork,
  quantized,
  realRecording,
  runExample,
  TINY,
} from '../support/export.js';
import { lacksData } from '../support/requirements.js';

const scratch = scratchFolders();
const FORMATS = ['tfjs', 'onnx', 'tflite', 'web'];
const short = loudestExcerpt(builtInRecording(), 4096);

function expectVerified({ models }, db = 60, additionsDb = 55) {
  for (const { verification, outputs } of models) {
    expect(verification.status).toBe('verified');
    expect(verification.differenceBelowDb ?? Infinity).toBeGreaterThan(db);
    if (outputs[0].name === 'stages') expect(verification.additionsBelowDb).toBeGreaterThan(additionsDb);
  }
}

describe.skipIf(lacksData())('2 s of real audio, frame by frame', () => {
  const sizes = [
    { cells: 8, grusPerNlm: 1, skips: false, adaptiveGains: false, micScale: 0, feedback: false },
    { cells: 16, grusPerNlm: 3 },
    { cells: 32, grusPerNlm: 1, inputScale: 5 },
  ];
  it.each(FORMATS.flatMap((format) => sizes.map((size) => ({ format, ...size }))))(
    '$format matches $cells cells × $grusPerNlm to 60 dB',
    async ({ format, ...size }) => {
      const recording = loudestExcerpt(await realRecording(), 2 ** 15);
      const { manifest } = await exportNetwork(scratch(), livelyNetwork(size), format, recording);
      expectVerified(manifest);
      expect(manifest.models[0].vectors.mic).toBeDefined();
    },
  );
});

describe.each(FORMATS)('%s', (format) => {
  it('takes a quantized checkpoint, says so, and has an example that cancels echo', async () => {
    const { out, manifest } = await exportNetwork(scratch(), await quantized(helpfulNetwork()), format, short);
    expect(manifest.source.kind).toBe('gru-plu-int8');
    expect(manifest.notes.join()).toContain(format === 'tflite' ? '16x8' : 'computes in floating point');
    // Three of these NLMs are nearly idle, so 16-bit rounding comes close to what they add.
    expectVerified(manifest, 55, format === 'tflite' ? 0 : 40);
    const { erleDb, linearErleDb, sameLength, stderr } = await runExample(out);
    expect({ sameLength, stderr }).toEqual({ sameLength: true, stderr: '' });
    expect(erleDb).toBeGreaterThan(linearErleDb + 2);
  });
});

describe('the check', () => {
  async function write(format, network, recording) {
    const folder = scratch();
    const { models } = await (await TARGETS[format]())({ checkpoint: 'test', network, folder, recording });
    return { folder, model: models.find(({ file }) => !file.startsWith('canceller')) };
  }

  it('fails on a wrong GRU that the skip path would hide', async () => {
    const network = helpfulNetwork();
    const { offset, size } = weightLayout(network.architecture).nlms[2].outputKernel;
    for (let i = 0; i < size; i++) network.weights[offset + i] *= 0.2;
    const wrong = structuredClone(network);
    wrong.weights[weightLayout(network.architecture).nlms[2].grus[0].inputKernel.offset + 33] += 0.2;
    const [right, other] = [await write('tflite', network, short), await write('tflite', wrong, short)];
    writeFileSync(join(right.folder, right.model.file), readFileSync(join(other.folder, other.model.file)));
    await expect(right.model.verify()).rejects.toThrow(/below what an NLM adds, and 40 dB is required/);
  });

  it("fails on a web module with another checkpoint's weights", async () => {
    const recording = builtInRecording();
    const wrong = helpfulNetwork();
    wrong.weights[weightLayout(wrong.architecture).nlms[0].pluKnee.offset] *= 1.02;
    const [right, other] = [await write('web', helpfulNetwork(), recording), await write('web', wrong, recording)];
    writeFileSync(join(right.folder, 'nlaec.js'), readFileSync(join(other.folder, 'nlaec.js')));
    await expect(right.model.verify()).rejects.toThrow(/below the signal, and 60 dB is required/);
  });

  it('fails on a file that the runtime cannot load', async () => {
    const { folder, model } = await write('tflite', livelyNetwork(TINY), short);
    writeFileSync(join(folder, model.file), 'not a model');
    await expect(model.verify()).rejects.toThrow(/network.tflite failed verification: it did not run in LiteRT/);
  });

  it('finds only standard ops in the ONNX files', async () => {
    const { folder } = await write('onnx', livelyNetwork(TINY), short);
    const nodesOf = (graph) =>
      graph.node.flatMap((node) => [node, ...node.attribute.flatMap(({ g }) => (g ? nodesOf(g) : []))]);
    for (const file of ['canceller.onnx', 'network.onnx']) {
      const { graph, opsetImport } = fromBinary(ModelProtoSchema, readFileSync(join(folder, file)));
      expect(opsetImport).toMatchObject([{ domain: '', version: 17n }]);
      expect(new Set(nodesOf(graph).map(({ domain }) => domain))).toEqual(new Set(['']));
    }
  });
});

it("keeps a 16x8 model close to the integer reference, with the checkpoint's own weights", async () => {
  const network = await quantized(livelyNetwork({ cells: 16, grusPerNlm: 2, skips: false, inputScale: 5 }));
  const { out, manifest } = await exportNetwork(scratch(), network, 'tflite', short);
  expectVerified(manifest, 50, 30);
  const stored = network.nlms[1].grus[1].recurrent.weights.slice(0, 2 * 16 * 16);
  expect(readFileSync(join(out, 'network.tflite')).includes(Buffer.from(stored.buffer))).toBe(true);
});
