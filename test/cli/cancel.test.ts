import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { createBaseline } from '../../baselines/index.js';
import { Canceller } from '../../canceller/canceller.js';
import { readAudio, writeWav } from '../../data/audio.js';
import { resample } from '../../signal/resample.js';
import { looped } from '../../signal/samples.js';
import { cliPath, nlaec, scratchFolders } from '../support/cli.js';
import { cancelled, echoOf, ratioDb, SECOND, speech } from '../support/echo-scene.js';

const newFolder = scratchFolders();
const farEnd = speech(1, 3);
const mic = echoOf(farEnd);

async function recordings() {
  const cwd = newFolder();
  mkdirSync(join(cwd, 'in/día 1'), { recursive: true });
  await writeWav(join(cwd, 'in/día 1/a_mic.wav'), mic, SECOND);
  await writeWav(join(cwd, 'in/día 1/a_lpb.wav'), farEnd, SECOND);
  return { cwd, cancel: (...args) => nlaec(['cancel', ...args], { cwd }) };
}
const pair = ['--mic', 'in/día 1/a_mic.wav', '--far', 'in/día 1/a_lpb.wav'];

describe('nlaec cancel', () => {
  it("writes the library's output for each clip of a folder, and names a bad one", async () => {
    const { cwd, cancel } = await recordings();
    for (const name of ['bad_mic.wav', 'bad_lpb.wav']) writeFileSync(join(cwd, 'in', name), 'not audio');
    const { status, stdout, stderr } = cancel('in', '--out', 'out', '--linear', '--json');
    expect(status).toBe(2);
    expect(stderr).toContain('bad_mic.wav');
    expect(JSON.parse(stdout)).toMatchObject({ files: [{ seconds: 3, driftPpm: 0 }], failed: [{}] });
    expect(readdirSync(join(cwd, 'out'))).toEqual(['día 1']);
    const { samples } = await readAudio(join(cwd, 'out/día 1/a_enh.wav'));
    expect(samples).toEqual(cancelled(await Canceller.create({ linear: true }), mic, farEnd));
  });

  it("keeps the mic's rate and length when the far end has others", async () => {
    const { cwd, cancel } = await recordings();
    const wide = resample(mic, SECOND, 44100).subarray(0, 7 * 16384);
    await writeWav(join(cwd, 'in/día 1/a_mic.wav'), wide, 44100);
    expect(cancel(...pair, '--out', 'clean.wav', '--linear').status).toBe(0);
    const { samples, sampleRate } = await readAudio(join(cwd, 'clean.wav'));
    expect([sampleRate, samples.length]).toEqual([44100, wide.length]);
    expect(ratioDb(wide, samples)).toBeGreaterThan(15);
  });

  it('never replaces an input, and replaces output only with --force', async () => {
    const { cwd, cancel } = await recordings();
    symlinkSync(join(cwd, 'in/día 1/a_lpb.wav'), join(cwd, 'link.wav'));
    expect(cancel(...pair, '--out', 'link.wav', '--linear', '--force').stderr).toContain('one of the inputs');
    writeFileSync(join(cwd, 'old.wav'), 'old');
    expect(cancel(...pair, '--out', 'old.wav', '--linear').status).toBe(2);
    expect(readFileSync(join(cwd, 'old.wav'), 'utf8')).toBe('old');
    expect(cancel(...pair, '--out', 'old.wav', '--method', 'nlms', '--force').status).toBe(0);
    const { samples } = await readAudio(join(cwd, 'old.wav'));
    expect(samples).toEqual(cancelled(await createBaseline('nlms'), mic, farEnd));
  });

  it.each(['SIGINT', 'SIGTERM'])('leaves no partial file after %s', async (signal) => {
    const cwd = newFolder();
    await writeWav(join(cwd, 'long.wav'), looped(farEnd, 0, 600 * SECOND), SECOND, 'pcm16');
    symlinkSync('long.wav', join(cwd, 'far.wav'));
    const args = ['cancel', '--mic', 'long.wav', '--far', 'far.wav', '--out', 'out.wav', '--linear'];
    const child = spawn(process.execPath, [cliPath, ...args], { cwd, stdio: 'ignore' });
    while (readdirSync(cwd).length < 3 && child.exitCode === null) await sleep(10);
    child.kill(signal);
    expect(await once(child, 'exit')).toEqual([1, null]);
    expect(readdirSync(cwd)).toEqual(['far.wav', 'long.wav']);
  });

  it('refuses a flag that is given twice', () => {
    const { status, stderr } = nlaec(['cancel', ...pair, '--out', 'a.wav', '--out', 'b.wav']);
    expect([status, stderr]).toEqual([2, 'nlaec: --out is given more than once. It takes one value.\n']);
  });

  it('writes nothing when the checkpoint is missing', async () => {
    const { cwd, cancel } = await recordings();
    expect(cancel('in', '--out', 'out', '--checkpoint', 'absent').status).toBe(2);
    expect(existsSync(join(cwd, 'out'))).toBe(false);
  });
});
