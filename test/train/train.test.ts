import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { loadCheckpoint } from '../../model/checkpoint/checkpoint.js';
import { PRESETS } from '../../train/config.js';
import { train, trainWith } from '../../train/train.js';
import { nlaec, scratchFolders } from '../support/cli.js';
import { clippingSet, QUICK } from '../support/quick-run.js';

const scratch = scratchFolders();
let data = '';
beforeAll(async () => {
  data = await clippingSet(scratch());
});

const options = (changes = {}) => ({
  data: [data],
  out: join(scratch(), 'run'),
  config: QUICK,
  epochs: 0.5,
  ...changes,
});
const lastOf = (out) => loadCheckpoint(join(out, 'last.json'));

describe('training', () => {
  it('learns a clipping device, keeps the best weights and logs its validations', async () => {
    const { out, heldOut, audioSeconds, steps, endedBy } = await train(options({ epochs: 6 }));
    expect(endedBy).toBe('epochs');
    expect(audioSeconds).toBeCloseTo(steps * 8 * 0.064);
    expect(heldOut.gainDb).toBeGreaterThan(4);
    const log = readFileSync(join(out, 'metrics.jsonl'), 'utf8').trim().split('\n').map(JSON.parse);
    const { training } = await loadCheckpoint(out);
    expect(log.at(-1).trainLossDb).toBeLessThan(log[0].trainLossDb - 1);
    expect(training.history.at(-1).validationGainDb).toBe(Math.max(...log.map((entry) => entry.validationGainDb)));
    expect(training.clips).toHaveLength(8);
    expect(readdirSync(out).sort()).toEqual(['best.json', 'last.json', 'metrics.jsonl']);

    const tuned = await train(options({ from: out, config: { ...QUICK, learningRate: 1e-4 } }));
    expect((await lastOf(tuned.out)).training.history[0].validationGainDb).toBeCloseTo(
      training.history.at(-1).validationGainDb,
      3,
    );
    await expect(train(options({ from: out, config: { cells: 32 } }))).rejects.toThrow(/"cells" 8, not 32/);
    await expect(train(options({ from: out, out, force: true }))).rejects.toThrow(/would be lost/);
  });

  it('depends on the seed, and not on the threads', async () => {
    const weights = async (changes) => (await lastOf((await train(options(changes))).out)).resume.weights;
    const first = await weights({ threads: 1 });
    expect(await weights({ threads: 3 })).toEqual(first);
    expect(await weights({ seed: 2 })).not.toEqual(first);
  });

  it("has the paper's recipe as a preset, which trains", async () => {
    const paper = {
      learningRate: 0.0005,
      windowMs: 32,
      epochs: 20,
      segmentSeconds: 10,
      skips: false,
      loss: 'l2',
      optimizer: 'adam',
    };
    expect(PRESETS.paper).toMatchObject(paper);
    const { out } = await train(
      options({ preset: 'paper', config: { cells: 8, segmentSeconds: 2, batchSize: 8 }, epochs: 5 }),
    );
    const { history } = (await lastOf(out)).training;
    expect(history.at(-1).trainLossDb).toBeLessThan(history[0].trainLossDb - 1);
    // From random weights it catches up with the linear filter, which it never does against a cold one.
    expect(history.at(-1).validationGainDb).toBeGreaterThan(-1);
  });

  it('never saves weights that are not finite', async () => {
    const run = options({ epochs: 6 });
    let calls = 0;
    const effectiveWeights = (weights) => (++calls > 100 ? weights.map(() => Number.NaN) : weights);
    await expect(trainWith(run, { effectiveWeights })).rejects.toThrow(/stopped being finite at step 100\b/);
    expect((await loadCheckpoint(run.out)).training.history.at(-1).step).toBe(93);
    expect((await lastOf(run.out)).resume.step).toBe(93);
  });

  it.each(['best.json', 'last.json', 'metrics.jsonl'])("does not replace another tool's %s", async (name) => {
    const out = scratch();
    writeFileSync(join(out, name), '{"loss": 1}');
    await expect(train(options({ out, force: true }))).rejects.toThrow(`${name} is not from an nlaec run`);
    expect(readdirSync(out)).toEqual([name]);
  });

  it('refuses a step that is too large before allocating it', async () => {
    await expect(train(options({ config: { batchSize: 4096, windowMs: 1024 } }))).rejects.toThrow(/Lower "batchSize"/);
  });
});

describe('nlaec train', () => {
  const command = (folder, out, ...flags) => {
    const config = join(scratch(), 'quick.json');
    writeFileSync(config, JSON.stringify(QUICK));
    return nlaec(['train', folder, '--out', out, '--config', config, '--epochs', '0.5', ...flags]);
  };

  it('prints one JSON object, which info and a second run then respect', () => {
    const out = join(scratch(), 'run');
    const { stdout, stderr } = command(data, out, '--json');
    expect(JSON.parse(stdout)).toMatchObject({
      steps: 31,
      endedBy: 'epochs',
      data: { trainClips: 8, validationClips: 1 },
    });
    expect(stderr).toMatch(/Using .* kernels/);
    expect(stderr).not.toMatch(/Hi, looks like/);
    expect(JSON.parse(nlaec(['info', out, '--json']).stdout)).toMatchObject({
      kind: 'gru-plu',
      parameters: 1196,
      steps: 31,
    });
    const before = readFileSync(join(out, 'best.json'));
    expect(command(data, out)).toMatchObject({ status: 2, stderr: expect.stringMatching(/--resume.*--force/) });
    expect(readFileSync(join(out, 'best.json'))).toEqual(before);
  });

  it('says plainly when the network gains nothing', async () => {
    const linear = await clippingSet(scratch(), { device: 'none' });
    const { stdout } = command(linear, join(scratch(), 'run'));
    expect(stdout).toMatch(/gains nothing over the linear filter.*"nlaec diagnose".*nlaec evaluate .* --checkpoint /s);
  });

  it('names missing, empty and unreadable data before it makes a run', () => {
    const folder = scratch();
    const [missing, empty, damaged, out] = ['missing', 'empty', 'damaged', 'run'].map((name) => join(folder, name));
    mkdirSync(empty);
    cpSync(data, damaged, { recursive: true });
    const bad = readdirSync(damaged, { recursive: true }).find((name) => /mic.*\.wav$/.test(name));
    writeFileSync(join(damaged, bad), 'not audio');
    for (const [input, named] of [
      [missing, missing],
      [empty, empty],
      [damaged, bad],
    ]) {
      const { status, stderr } = command(input, out);
      expect(status).toBe(2);
      expect(stderr).toContain(named);
      expect(stderr).not.toMatch(/^\s+at /m);
      expect(existsSync(out)).toBe(false);
    }
    expect(command(damaged, out, '--skip-bad').status).toBe(0);
  });
});
