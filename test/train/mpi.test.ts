import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { mpirun } from '../../bench/mpirun.js';
import { writeSimulatedSet } from '../../data/simulation/write-set.js';
import { loadCheckpoint } from '../../model/checkpoint/checkpoint.js';
import { packagePath } from '../../support/package-path.js';
import { resolveStart } from '../../train/start.js';
import { cliPath, nlaec } from '../support/cli.js';
import { relativeError } from '../support/kernel-suite.js';
import { lacksProgram } from '../support/requirements.js';

// Spares the ranks a build of the native kernels, which these tests do not need.
vi.stubEnv('CC', 'no-such-cc');

const folder = mkdtempSync(join(tmpdir(), 'nlaec-mpi-'));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const lacksMpi = lacksProgram('mpicc') || lacksProgram('mpirun');

const config = {
  ...{ cells: 8, grusPerNlm: 1, dropout: 0.1, filterTaps: 8, optimizer: 'adam', schedule: 'constant' },
  ...{ batchSize: 5, segmentSeconds: 1, warmupSeconds: 0.5, epochs: 0.5 },
};
const FLAGS = ['--config', 'config.json', '--backend', 'wasm', '--json'];
const train = (out, ...more) => ['train', 'data', '--out', out, ...FLAGS, ...more];
const ranks = (count, args) => ['-n', `${count}`, process.execPath, cliPath, ...args];
const lastOf = (out) => loadCheckpoint(join(folder, out, 'last.json'));

/** Runs `body` with `cluster` and `cores` on each rank. */
function script(launcherFlags, body) {
  const url = (name) => pathToFileURL(packagePath(`dist/train/mpi/${name}.js`));
  const source = `
    import { loadMpiAddon } from '${url('addon')}';
    import { withCluster } from '${url('launch')}';
    await withCluster(async (cluster, cores) => { ${body} });`;
  return mpirun(folder, [...launcherFlags, process.execPath, '--input-type=module', '-e', source]).ended;
}

it('refuses to train as one of several ranks without the addon', () => {
  const env = { ...process.env, SLURM_STEP_NUM_TASKS: '2', MPICC: 'no-such-mpicc' };
  const { status, stderr } = nlaec(train('alone'), { cwd: folder, env });
  expect(stderr).toMatch(/one of 2 ranks.*"no-such-mpicc" was not found.*MPICC/);
  expect(status).toBe(2);
  expect(existsSync(join(folder, 'alone'))).toBe(false);
});

describe.skipIf(lacksMpi)('the ranks of an MPI job', () => {
  it('sum arrays, refuse wrong ones, and divide the cores', async () => {
    const { stdout, status } = await script(
      ['-n', '3', '--bind-to', 'none'],
      `const values = Float32Array.of(1, 10 ** cluster.rank);
      cluster.sum(values);
      const addon = await loadMpiAddon();
      const wrong = [{ values, length: 3 }, { values, length: -1 }, { values: new Float64Array(2), length: 2 }, {}];
      const calls = [...wrong.map((call) => () => addon.sum(call)), () => addon.start()];
      const refused = calls.filter((call) => { try { call(); } catch { return true; } }).length;
      console.log(JSON.stringify({ values: [...values], refused, cores, local: [cluster.localSize, cluster.localRank === cluster.rank] }));`,
    );
    const expected = {
      values: [3, 111],
      refused: 5,
      cores: Math.max(1, Math.floor(availableParallelism() / 3)),
      local: [3, true],
    };
    expect(stdout).toBe(`${JSON.stringify(expected)}\n`.repeat(3));
    expect(status).toBe(0);
  });

  it.each([
    ['cluster.sum(new Float32Array(1 + cluster.rank));', /Ranks 0 and 1 are out of step/],
    ['if (cluster.rank) cluster.sum(new Float32Array(1));', /Ranks 0 and 1 are out of step/],
    ["if (cluster.rank) throw new Error('läte');", /rank 1: Error: läte/],
  ])('end with an error after %s', async (body, message) => {
    const { stderr, status } = await script(['-n', '2'], body);
    expect(stderr).toMatch(message);
    expect(status).toBe(1);
  });

  it('refuse a launcher that MPI does not know', async () => {
    const { stderr, status } = await script(['-n', '1', 'env', 'OMPI_COMM_WORLD_SIZE=2'], '');
    expect(stderr).toMatch('2 ranks were started, but MPI joined 1');
    expect(status).toBe(1);
  });
});

describe.skipIf(lacksMpi)('nlaec train under mpirun', () => {
  beforeAll(async () => {
    await writeSimulatedSet(join(folder, 'data'), { clips: 6, seconds: 4 });
    writeFileSync(join(folder, 'config.json'), JSON.stringify(config));
  });

  it('matches one process on the same batch, with one writer and one result', async () => {
    const job = await mpirun(folder, ranks(2, train('two'))).ended;
    expect(job.status, job.stderr).toBe(0);
    const alone = JSON.parse(nlaec(train('one'), { cwd: folder }).stdout);
    expect(JSON.parse(job.stdout)).toMatchObject({ steps: alone.steps, audioSeconds: alone.audioSeconds });
    expect(job.stderr.match(/on each of 2 ranks/g)).toHaveLength(1);
    expect(readdirSync(join(folder, 'two'))).toEqual(readdirSync(join(folder, 'one')));

    const [one, two, start] = await Promise.all([lastOf('one'), lastOf('two'), resolveStart({ out: '', config })]);
    const change = ({ resume }) => resume.weights.map((weight, i) => weight - start.weights[i]);
    expect(alone.steps).toBeGreaterThan(10);
    expect(relativeError(change(two), change(one))).toBeLessThan(1e-3);
    expect(two.training.clips).toEqual(one.training.clips);
    expect(two.training.history.at(-1).trainLossDb).toBeCloseTo(one.training.history.at(-1).trainLossDb, 3);
  });

  /** Starts a long run, and sends a signal to its second rank once a round has been saved. */
  async function signalled(out, signal) {
    const notePid = ['sh', '-c', 'echo $$ > second.pid; exec "$@"', 'sh'];
    const endless = train(out, '--epochs', '10000');
    const job = mpirun(folder, [
      ...ranks(1, endless),
      ':',
      '-n',
      '1',
      ...notePid,
      process.execPath,
      cliPath,
      ...endless,
    ]);
    try {
      const saved = async () => expect((await lastOf(out)).resume.round).toBeGreaterThan(0);
      await vi.waitFor(saved, { timeout: 120_000, interval: 100 });
      process.kill(Number(readFileSync(join(folder, 'second.pid'), 'utf8')), signal);
      return await job.ended;
    } finally {
      job.child.kill();
    }
  }

  it('saves and ends when one rank is asked to stop', async () => {
    const { status, stdout } = await signalled('stopped', 'SIGTERM');
    expect(status).toBe(0);
    expect((await lastOf('stopped')).training.history.at(-1).step).toBe(JSON.parse(stdout).steps);
  });

  it('ends when a rank is killed, and resumes to the weights of an unbroken run', async () => {
    expect((await signalled('killed', 'SIGKILL')).status).toBe(137);
    const epochs = ['--epochs', `${(await lastOf('killed')).resume.round / 2 + 0.5}`];
    const resumed = await mpirun(folder, ranks(2, train('killed', '--resume', ...epochs))).ended;
    expect(resumed.stderr).toMatch(/Resuming at step [1-9]/);
    expect(JSON.parse(resumed.stdout).audioSeconds).toBeGreaterThan(0);
    await mpirun(folder, ranks(2, train('unbroken', ...epochs))).ended;
    expect((await lastOf('killed')).resume).toEqual((await lastOf('unbroken')).resume);
  });

  it('refuses ranks with different settings', async () => {
    const job = mpirun(folder, [...ranks(1, train('odd')), ':', ...ranks(1, train('odd', '--seed', '9'))]);
    expect(await job.ended).toMatchObject({ status: 2, stderr: expect.stringMatching('have different settings') });
  });

  it("reports one rank's bad input once, and writes nothing", async () => {
    const bad = ['train', 'absent', '--out', 'bad', ...FLAGS];
    const { status, stderr, stdout } = await mpirun(folder, [...ranks(1, train('bad')), ':', ...ranks(1, bad)]).ended;
    expect(stderr.match(/nlaec: .*/g)).toEqual([expect.stringMatching(/rank 1: .*absent/)]);
    expect([status, stdout, existsSync(join(folder, 'bad'))]).toEqual([2, '', false]);
  });
});
