import { spawn } from 'node:child_process';
import { existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, it } from 'vitest';
import { loadCheckpoint, saveCheckpoint } from '../../model/checkpoint/checkpoint.js';
import { train } from '../../train/train.js';
import { cliPath, nlaec, scratchFolders } from '../support/cli.js';
import { clippingSet, QUICK } from '../support/quick-run.js';
import { lacks } from '../support/requirements.js';

const scratch = scratchFolders();
const CONFIG = { ...QUICK, adaptiveGains: true, dropout: 0.1, micScale: 1, talkerShare: 0.5, epochs: 7 };
const lastOf = (out) => loadCheckpoint(join(out, 'last.json'));
const setup = { data: '', config: '', unbroken: {} };

beforeAll(async () => {
  setup.data = await clippingSet(scratch());
  setup.config = join(scratch(), 'config.json');
  writeFileSync(setup.config, JSON.stringify(CONFIG));
  const { out } = await train({ data: [setup.data], out: scratch(), config: CONFIG });
  setup.unbroken = (await lastOf(out)).resume;
});

const argsFor = (out) => ['train', setup.data, '--out', out, '--config', setup.config, '--resume'];

/** Starts or resumes a run, and returns once it has saved `round`. */
async function runUntil(out, round) {
  const child = spawn(process.execPath, [cliPath, ...argsFor(out)], { stdio: 'ignore' });
  const ended = new Promise((resolve) => child.on('exit', resolve));
  while (!existsSync(join(out, 'last.json')) || (await lastOf(out)).resume.round < round) {
    expect(child.exitCode).toBeNull();
    await sleep(10);
  }
  return { child, ended };
}

async function expectToResumeExactly(out) {
  await loadCheckpoint(out);
  await train({ data: [setup.data], out, resume: true });
  expect((await lastOf(out)).resume).toEqual(setup.unbroken);
}

it('reaches the same weights after Ctrl-C and kill -9, and keeps other runs out meanwhile', async () => {
  const out = scratch();
  const interrupted = await runUntil(out, 1);
  interrupted.child.kill('SIGINT');
  expect(await interrupted.ended).toBe(0);
  expect((await lastOf(out)).resume.round).toBeLessThan(7);

  const killed = await runUntil(out, (await lastOf(out)).resume.round + 1);
  killed.child.kill('SIGSTOP');
  await expect(train({ data: [setup.data], out, resume: true })).rejects.toThrow(
    `in use by process ${killed.child.pid}`,
  );
  killed.child.kill('SIGKILL');
  await killed.ended;
  await expectToResumeExactly(out);
});

it.skipIf(lacks('/dev/full', existsSync('/dev/full')))('keeps its checkpoints when the disk is full', async () => {
  const out = scratch();
  await train({ data: [setup.data], out, config: CONFIG, epochs: 2 });
  const before = readFileSync(join(out, 'last.json'));
  symlinkSync('/dev/full', join(out, 'last.json.partial'));
  const { status, stderr } = nlaec(argsFor(out));
  expect(status).toBe(1);
  expect(stderr).toMatch(/last\.json could not be written .*Free some disk space/);
  expect(readFileSync(join(out, 'last.json'))).toEqual(before);
  await train({ data: [setup.data], out, resume: true, epochs: 3 });
  await train({ data: [setup.data], out, resume: true, epochs: 7 });
  await expectToResumeExactly(out);
});

it('resumes a run from before "validateOn" on the clips that it began with', async () => {
  const [data, out] = [[setup.data], scratch()];
  await train({ data, out, config: { ...CONFIG, validateOn: 'random' }, epochs: 0.5 });
  const last = await lastOf(out);
  expect(last.resume.data).not.toBe(setup.unbroken.data);
  delete last.training.recipe.validateOn;
  await saveCheckpoint(join(out, 'last.json'), last);
  expect(await train({ data, out, resume: true, epochs: 1 })).toMatchObject({
    steps: 62,
    data: { heldOutAtEnd: false },
  });
});

it('refuses to resume with other settings or other data', async () => {
  const { out } = await train({ data: [setup.data], out: scratch(), config: CONFIG, epochs: 1 });
  await expect(train({ data: [setup.data], out, resume: true, seed: 9 })).rejects.toThrow(/"seed" 1, not 9/);
  const other = await clippingSet(scratch(), { clips: 4 });
  await expect(train({ data: [other], out, resume: true })).rejects.toThrow(/other clips/);
});
