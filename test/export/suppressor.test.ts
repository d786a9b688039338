import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { exportCheckpoint } from '../../export/export-checkpoint.js';
import { builtInRecording, loudestExcerpt } from '../../export/recording.js';
import { scratchFolders } from '../support/cli.js';
import { exportNetwork, livelyNetwork, runExample, TINY, writeCheckpoint } from '../support/export.js';
import { livelySuppressor, quantizedSuppressor } from '../support/integer-suppressor.js';

const scratch = scratchFolders();
const short = loudestExcerpt(builtInRecording(), 4096);

describe('a suppressor alone', () => {
  it.each([
    ['tfjs', 'float32', livelySuppressor],
    ['onnx', 'float32', quantizedSuppressor],
    ['tflite', 'int8', quantizedSuppressor],
  ])('runs as %s in %s, and its example turns down what the filter leaves', async (format, type, make) => {
    const { out, manifest } = await exportNetwork(scratch(), make(), format, short);
    const [{ inputs, verification, vectors }] = manifest.models;
    expect([verification.status, inputs[0].type]).toEqual(['verified', type]);
    expect(readFileSync(join(out, vectors.features)).length).toBe(32 * inputs[0].shape[1] * (type === 'int8' ? 1 : 4));
    const { erleDb, linearErleDb, sameLength, stderr } = await runExample(out);
    expect({ sameLength, stderr }).toEqual({ sameLength: true, stderr: '' });
    expect(erleDb).toBeGreaterThan(linearErleDb + 3);
  });
});

it.each([
  ['onnx', false],
  ['tflite', true],
])('ends the whole %s canceller in the suppressor, with denoise %s', async (format, denoise) => {
  const checkpoint = await writeCheckpoint(scratch(), livelyNetwork({ ...TINY, feedback: false }));
  const suppressor = await writeCheckpoint(scratch(), livelySuppressor({ bandFeatures: 10, globalFeatures: 8 }));
  const { models } = await exportCheckpoint({
    checkpoint,
    suppressor,
    denoise,
    format,
    out: scratch(),
    recording: short,
  });
  const { frameSamples, outputs, verification } = models.find(({ file }) => file.startsWith('canceller'));
  expect([frameSamples, outputs.map(({ name }) => name)]).toEqual([128, ['output', 'next_state', 'near_end']]);
  expect(verification.differenceBelowDb).toBeGreaterThan(70);
});
