import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { Canceller } from '../../canceller/canceller.js';
import { cancelRecording } from '../../canceller/echo-canceller.js';
import { encodeWav, readAudio } from '../../data/audio.js';
import { excerpt } from '../../signal/samples.js';
import { cliPath, nlaec, scratchFolders } from '../support/cli.js';
import { echoOf, SECOND, speech } from '../support/echo-scene.js';
import { chunk, fmtChunk, riff } from '../support/recordings.js';

const newFolder = scratchFolders();
const toPcm = (floats) => Int16Array.from(floats, (sample) => Math.round(sample * 32768));
const bytesOf = (array) => Buffer.from(array.buffer);
const interleaved = (a, b) => bytesOf(Int16Array.from({ length: 2 * a.length }, (_, i) => (i % 2 ? b : a)[i >> 1]));

const played = speech(1, 3);
const [mic, farEnd] = [toPcm(echoOf(played)), toPcm(played)];
const both = interleaved(mic, farEnd);
const linear = await Canceller.create({ linear: true });
const expected = bytesOf(cancelRecording(linear, mic, farEnd));

const STDIN = 'cancel --linear --mic - --far - --mic-channel 1 --far-channel 2';
const RAW = `${STDIN} --raw s16le --rate 16000 --channels 2`;

function start(line, cwd) {
  const child = spawn(process.execPath, [cliPath, ...line.split(' ')], { cwd });
  const seen = { stdout: Buffer.alloc(0), stderr: '' };
  child.stdin.on('error', () => {});
  child.stdout.on('data', (bytes) => Object.assign(seen, { stdout: Buffer.concat([seen.stdout, bytes]) }));
  child.stderr.on('data', (text) => Object.assign(seen, { stderr: seen.stderr + text }));
  const outputReaches = (bytes) => vi.waitFor(() => expect(seen.stdout.length).toBe(bytes), { timeout: 120_000 });
  return { child, seen, outputReaches, status: once(child, 'close').then(([code]) => code) };
}

describe('nlaec cancel on pipes', () => {
  it('answers each chunk at once, however it is cut, and keeps the JSON out of the audio', async () => {
    const { child, seen, outputReaches, status } = start(`${RAW} --out - --json`);
    for (const [from, to] of [
      [0, 4001],
      [4001, 4643],
    ]) {
      child.stdin.write(both.subarray(from, to));
      await outputReaches(2 * (Math.floor(to / 4) - linear.latencySamples));
    }
    child.stdin.end(both.subarray(4643));
    expect(await status).toBe(0);
    expect(seen.stdout.equals(expected)).toBe(true);
    expect(JSON.parse(seen.stderr).files).toMatchObject([{ out: '-', seconds: 3 }]);
  });

  it('reads and writes WAV of unknown length', async () => {
    const input = riff([
      fmtChunk({ channels: 2 }),
      chunk('LIST', Buffer.alloc(7)),
      chunk('data', both, { size: 2 ** 31 }),
    ]);
    const path = join(newFolder(), 'out.wav');
    await writeFile(path, nlaec(`${STDIN} --out -`.split(' '), { input, encoding: 'buffer' }).stdout);
    expect(readFileSync(path).readUInt32LE(4)).toBe(0xffffffff);
    expect(bytesOf(toPcm((await readAudio(path)).samples)).equals(expected)).toBe(true);
  });

  it('reads two named pipes, whichever is opened first, one with a header and one without', async () => {
    const cwd = newFolder();
    execFileSync('mkfifo', ['mic', 'far'], { cwd });
    const { status } = start('cancel --linear --mic mic --far far --raw s16le --rate 16000 --out out.raw', cwd);
    const wav = encodeWav(
      Float32Array.from(farEnd, (sample) => sample / 32768),
      SECOND,
    );
    await Promise.all([writeFile(join(cwd, 'far'), wav), writeFile(join(cwd, 'mic'), bytesOf(mic))]);
    expect(await status).toBe(0);
    expect(readFileSync(join(cwd, 'out.raw')).equals(expected)).toBe(true);
  });

  it('ends quietly when its listener leaves', async () => {
    const { child, seen, status } = start(`${RAW} --out -`);
    child.stdout.destroy();
    child.stdin.write(both);
    expect(await status).toBe(0);
    expect(seen.stderr).not.toMatch(/EPIPE/);
  });

  it('finishes what has come when a live call is stopped', async () => {
    const { child, seen, outputReaches, status } = start(`${RAW} --out -`);
    child.stdin.write(both);
    await outputReaches(expected.length - 2 * linear.latencySamples);
    child.kill('SIGINT');
    expect(await status).toBe(0);
    expect(seen.stdout.equals(expected)).toBe(true);
  });

  it('says when the far end lags its echo, and what to give', () => {
    const input = interleaved(mic, toPcm(excerpt(played, -0.3 * SECOND, played.length)));
    const run = (flags) => nlaec([...`${RAW} --out - --json`.split(' '), ...flags], { input }).stderr;
    const [, offset] = /stdin: the far end lags its echo.*for a pipe --offset-ms (-\d+)/.exec(run([]));
    expect(JSON.parse(run(['--offset-ms', offset])).files[0].secondHalfErleDb).toBeGreaterThan(15);
  });

  it.each([
    [STDIN, /stdin is not WAV. For raw audio, add --raw/],
    [`${STDIN} --raw s16le`, /--rate/],
    [`${RAW} --offset-ms auto`, /reads the audio twice/],
  ])('refuses %s', (line, message) => {
    const result = nlaec(`${line} --out -`.split(' '), { input: both });
    expect(result).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(message) });
  });
});
