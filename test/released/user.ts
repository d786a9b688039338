import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, expect } from 'vitest';

// These tests use only what a user's program can, and make their own audio, so no change inside nlaec changes them.
// To pin a new release, run them once with NLAEC_PIN naming its built folder: that rewrites fixtures/released/*.json.
const pinning = process.env.NLAEC_PIN;
export const root = pinning ?? resolve(import.meta.dirname, '../..');
export const fixture = (path) => resolve(import.meta.dirname, '../fixtures', path);

export function workFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'nlaec-released-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs a command line, whose words hold no spaces, in `cwd`. */
export const run = (cwd, line) =>
  spawnSync(process.execPath, [join(root, 'bin/nlaec.js'), ...line.split(' ')], { cwd, encoding: 'utf8' });

export function runJson(cwd, line) {
  const { status, stdout, stderr } = run(cwd, `${line} --json`);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

/** "path: type" for every field. The items of a list share one path. */
export function fieldsOf(value, path = '') {
  if (Array.isArray(value)) return [`${path}: list`, ...value.flatMap((item) => fieldsOf(item, `${path}[]`))];
  if (value === null || value === undefined) return [];
  if (typeof value !== 'object') return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, item]) => fieldsOf(item, `${path}.${key}`));
}

/** Every fact that the release showed under this name still holds. New ones may join them. */
export function expectPinned(name, facts) {
  const file = fixture(`released/${name}.json`);
  if (pinning) writeFileSync(file, `${JSON.stringify([...new Set(facts)].sort(), null, 1)}\n`);
  const pinned = JSON.parse(readFileSync(file, 'utf8'));
  expect(pinned.length).toBeGreaterThan(0);
  expect(pinned.filter((fact) => !facts.includes(fact))).toEqual([]);
}

/** Bursts of noise, and their clipped echo 40 ms later. Only exact arithmetic, so every machine makes the same. */
export function call(seed, seconds, sampleRate = 16000) {
  let state = seed;
  const noise = () => {
    state = (state * 48271) % 2147483647;
    return state / 1073741824 - 1;
  };
  let [level, low] = [0, 0];
  const farEnd = Float32Array.from({ length: seconds * sampleRate }, (_, n) => {
    if (n % (sampleRate / 10) === 0) level = 0.05 + 0.2 * Math.abs(noise());
    low = 0.5 * low + noise();
    return level * low;
  });
  const played = (n) => Math.max(-0.3, Math.min(0.3, farEnd[n - sampleRate / 25] ?? 0));
  return { farEnd, mic: farEnd.map((_, n) => 0.5 * played(n) - 0.2 * played(n - 30) + 0.001 * noise()) };
}

export function writeWav(path, ...channels) {
  const bytes = Buffer.alloc(44 + 2 * channels.length * channels[0].length);
  bytes.write('RIFF....WAVEfmt ');
  bytes.write('data', 36);
  const words = { 4: bytes.length - 8, 16: 16, 20: 1 + (channels.length << 16), 24: 16000, 40: bytes.length - 44 };
  Object.assign(words, { 28: 32000 * channels.length, 32: 2 * channels.length + (16 << 16) });
  for (const [at, word] of Object.entries(words)) bytes.writeUInt32LE(word, Number(at));
  for (let i = 0; 44 + 2 * i < bytes.length; i++) {
    const sample = channels[i % channels.length][Math.floor(i / channels.length)];
    bytes.writeInt16LE(Math.round(32767 * sample), 44 + 2 * i);
  }
  writeFileSync(path, bytes);
}

export function writeCalls(folder, count, seconds = 3) {
  mkdirSync(folder, { recursive: true });
  for (let i = 0; i < count; i++) {
    const { mic, farEnd } = call(1000 + 77 * i, seconds);
    writeWav(join(folder, `c${i}_farend_singletalk_mic.wav`), mic);
    writeWav(join(folder, `c${i}_farend_singletalk_lpb.wav`), farEnd);
  }
}

/** Mic over output in the last third, in dB. */
export function erleDb(mic, output) {
  const energy = (signal) => signal.slice((2 * signal.length) / 3).reduce((sum, sample) => sum + sample * sample, 0);
  return 10 * Math.log10(energy(mic) / energy(output));
}
