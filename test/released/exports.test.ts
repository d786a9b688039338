import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { lacksProgram } from '../support/requirements.js';
import { call, erleDb, expectPinned, fieldsOf, fixture, root, runJson, workFolder, writeCalls } from './user.js';

const { exportCheckpoint } = await import(pathToFileURL(join(root, 'dist/index.js')).href);
const folder = workFolder();
const float = fixture('checkpoints/v1-float.json');
const int8 = fixture('checkpoints/v1-int8.json');

/** The length of a state is the model's own affair, which a host reads from the manifest. */
const tensorFact = ({ name, type, shape, fedBy }) =>
  `${name} ${type} [${/state$/.test(name) ? 'any' : shape}]${fedBy ? ` fed by ${fedBy}` : ''}`;

function expectReleasedFolder(name, out) {
  const manifest = JSON.parse(readFileSync(join(out, 'manifest.json'), 'utf8'));
  expect(manifest.files.filter((file) => !existsSync(join(out, file)))).toEqual([]);
  const models = manifest.models.flatMap(({ file, frameSamples, latencySamples, inputs, outputs, vectors }) => [
    `${file}: frames of ${frameSamples}, latency ${latencySamples}`,
    ...inputs.map((tensor) => `${file} takes ${tensorFact(tensor)}`),
    ...outputs.map((tensor) => `${file} gives ${tensorFact(tensor)}`),
    ...Object.entries(vectors).map(([tensor, path]) => `${file} has vectors of ${tensor} in ${path}`),
  ]);
  // What a runtime reports depends on which are installed.
  const fields = fieldsOf(manifest).filter((field) => !/verification\.(?!status)|cortexM4/.test(field));
  expectPinned(`export-${name}`, [...manifest.files, ...models, ...fields]);
}

test.each([
  ['tfjs', 'tfjs', float],
  ['onnx', 'onnx', float],
  ['tflite', 'tflite', float],
  ['tflite-int8', 'tflite', int8],
])('%s keeps its files and tensors', async (name, format, checkpoint) => {
  const out = join(folder, name);
  const { mic, farEnd } = call(1, 1);
  const recording = { mic: mic.subarray(0, 4096), farEnd: farEnd.subarray(0, 4096) };
  expect((await exportCheckpoint({ checkpoint, format, out, force: true, recording })).target).toBe(format);
  expectReleasedFolder(name, out);
});

test('web keeps its files and calls', async () => {
  writeCalls(folder, 1, 1);
  const pair = '--mic c0_farend_singletalk_mic.wav --far c0_farend_singletalk_lpb.wav --mic-channel 1 --far-channel 1';
  expect(runJson(folder, `export ${float} --format web --out web --force ${pair}`).out).toBe('web');
  expectReleasedFolder('web', join(folder, 'web'));
  const web = await import(pathToFileURL(join(folder, 'web/nlaec.js')).href);
  expectPinned('web', fieldsOf({ ...web }));
  for (const options of [undefined, { linear: true, sampleRate: 48000 }]) {
    const canceller = await web.createCanceller(options);
    const { mic, farEnd } = call(3, 3, options?.sampleRate);
    const output = new Float32Array(mic.length);
    expect(canceller.process(mic, farEnd, output)).toBe(output);
    expect(erleDb(mic, output)).toBeGreaterThan(12);
    expectPinned(`latency-${options?.sampleRate ?? 16000}`, [canceller.latencySamples]);
    expectPinned('status', fieldsOf(canceller.status));
    canceller.reset();
    expect(canceller.status.delayMs).toBeNull();
  }
});

test.skipIf(lacksProgram('cc'))('a C program written against the released header builds and cancels', () => {
  runJson(folder, `export ${int8} --format c --out c`);
  const cwd = join(folder, 'c');
  expectReleasedFolder('c', cwd);
  const sources = readdirSync(cwd).filter((file) => /^nlaec.*\.c$/.test(file));
  const flags = '-std=c99 -O1 -Wall -Werror -I. -lm -o user'.split(' ');
  const built = spawnSync('cc', [join(import.meta.dirname, 'user.c'), ...sources, ...flags], { cwd, encoding: 'utf8' });
  expect(built.status, built.stderr).toBe(0);
  expect(spawnSync(join(cwd, 'user'), { encoding: 'utf8' })).toMatchObject({ status: 0, stdout: '' });
});
