import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { call, erleDb, expectPinned, fieldsOf, fixture, root, workFolder, writeCalls } from './user.js';

const library = await import(pathToFileURL(join(root, 'dist/index.js')).href);
const { Canceller, cancelRecording, evaluate, train } = library;
const folder = workFolder();
const checkpoint = fixture('released/run');

test('the exports', () => {
  expectPinned('library', fieldsOf({ ...library }));
});

test.each([
  [undefined, 16000],
  [{ checkpoint }, 16000],
  [{ linear: true, sampleRate: 48000 }, 48000],
])('Canceller.create(%j)', async (options, sampleRate) => {
  const canceller = await Canceller.create(options);
  const { mic, farEnd } = call(3, 3, sampleRate);
  expectPinned(`latency-${sampleRate}`, [canceller.latencySamples]);
  expect(canceller.status.delayMs).toBeNull();
  const aligned = cancelRecording(canceller, mic, farEnd);
  expect(aligned).toBeInstanceOf(Float32Array);
  expect(aligned.length).toBe(mic.length);
  expect(erleDb(mic, aligned)).toBeGreaterThan(12);
  expectPinned('status', fieldsOf(canceller.status));

  canceller.reset();
  const first = canceller.process(mic.subarray(0, 1001), farEnd.subarray(0, 1001));
  const rest = new Float32Array(4000);
  expect(canceller.process(mic.subarray(1001, 5001), farEnd.subarray(1001, 5001), rest)).toBe(rest);
  expect([...first, ...rest].slice(canceller.latencySamples)).toEqual([
    ...aligned.subarray(0, 5001 - canceller.latencySamples),
  ]);
});

test("cancelRecording takes a user's own canceller, and a far end of another length", () => {
  const own = { latencySamples: 0, process: (mic, farEnd) => mic.map((x, n) => x - farEnd[n]), reset() {} };
  expect(cancelRecording(own, Float32Array.of(3, 2), Float32Array.of(1))).toEqual(Float32Array.of(2, 2));
});

test('bad input has its code', async () => {
  await expect(Canceller.create({ sampleRate: 5 })).rejects.toMatchObject({ code: 'NLAEC_BAD_INPUT' });
});

test('train, then evaluate', async () => {
  const [calls, out] = [join(folder, 'calls'), join(folder, 'run')];
  writeCalls(calls, 3);
  const config = { grusPerNlm: 1, segmentSeconds: 2, warmupSeconds: 1, filterTaps: 12, batchSize: 2 };
  const [notes, reports, scored] = [[], [], []];
  const result = await train({
    ...{ data: [calls], out, preset: 'small', config, epochs: 1, minutes: 5, seed: 1, threads: 1, backend: 'wasm' },
    signal: new AbortController().signal,
    onNote: (note) => notes.push(note),
    onProgress: (progress) => reports.push(progress),
  });
  expectPinned('library-train', fieldsOf({ result, notes, reports }));
  const onProgress = (done, total) => scored.push([done, total]);
  writeCalls(join(folder, 'one'), 1);
  const evaluation = await evaluate({ data: [join(folder, 'one')], checkpoints: [out], threads: 1, onProgress });
  expect(scored.at(-1)).toEqual([1, 1]);
  expect(evaluation.systems.map(({ name }) => name)).toContain('linear');
});
