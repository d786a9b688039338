import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it, vi } from 'vitest';
import { mpirun } from '../../../bench/mpirun.js';
import { loadSuppressorCheckpoint } from '../../../model/checkpoint/checkpoint.js';
import { describeCheckpoint } from '../../../model/checkpoint/describe.js';
import { resolveStart } from '../../../train/start.js';
import { cliPath, nlaec, scratchFolders } from '../../support/cli.js';
import { relativeError } from '../../support/kernel-suite.js';
import { clippingSet } from '../../support/quick-run.js';
import { lacksProgram } from '../../support/requirements.js';

const folder = scratchFolders()();
vi.stubEnv('NLAEC_CACHE_DIR', join(folder, 'cache'));
const config = {
  model: 'suppressor',
  bands: 16,
  bandFeatures: 7,
  globalFeatures: 4,
  dense: 8,
  cells: 8,
  grus: 1,
  local: 4,
};
const args = (out) => ['train', 'data', '--out', out, '--config', 'config.json', '--epochs', '10', '--threads', '1'];
const lastOf = (out) => loadSuppressorCheckpoint(join(folder, out, 'last.json'));
let alone = {};

beforeAll(async () => {
  await clippingSet(folder, { clips: 3 });
  const scenes = { count: 2, checkpoint: 'small', noise: ['data/farend_speech'] };
  writeFileSync(join(folder, 'config.json'), JSON.stringify({ ...config, batchSize: 5, optimizer: 'adam', scenes }));
  alone = nlaec(args('one run'), { cwd: folder });
});

it('trains from recordings, scores the result and names the next command', async () => {
  expect(alone.status, alone.stderr).toBe(0);
  const [, without, suppressed] = /ERLE from (\S+) dB to (\S+) dB/.exec(alone.stdout);
  expect(Number(suppressed)).toBeGreaterThan(Number(without) + 1);
  expect(alone.stdout).toContain("nlaec evaluate RECORDINGS --suppressor 'one run'");
  expect(await describeCheckpoint(join(folder, 'one run'))).toMatchObject({ kind: 'suppressor', steps: 80 });
  expect(readFileSync(join(folder, 'one run/last.json'), 'utf8')).not.toContain('"noise"');
});

it('resumes with its own scenes, and with the paths that it is given again', async () => {
  const resumed = (scenes) => resolveStart({ out: join(folder, 'one run'), resume: true, config: { scenes } });
  expect((await resumed({ noise: ['moved'] })).config.scenes).toMatchObject({ count: 2, noise: ['moved'] });
  await expect(resumed({ count: 3 })).rejects.toThrow(/"count" 2, not 3/);
});

it.skipIf(lacksProgram('mpicc') || lacksProgram('mpirun'))('takes the same steps on two ranks', async () => {
  const job = await mpirun(folder, ['-n', '2', process.execPath, cliPath, ...args('two')]).ended;
  expect(job.status, job.stderr).toBe(0);
  const [one, two] = [(await lastOf('one run')).resume, (await lastOf('two')).resume];
  for (const key of ['weights', 'carried']) expect(relativeError(two[key], one[key])).toBeLessThan(2e-3);
});
