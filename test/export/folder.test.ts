import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { exportCheckpoint } from '../../export/export-checkpoint.js';
import { manifestSchema } from '../../export/manifest.js';
import { listFiles, stage } from '../../export/staging.js';
import { differenceBelowDb, judge } from '../../export/verification.js';
import { packagePath } from '../../support/package-path.js';
import { nlaec, scratchFolders } from '../support/cli.js';
import { livelyNetwork, TINY, writeCheckpoint, writePair } from '../support/export.js';

const scratch = scratchFolders();

describe('staging', () => {
  it('leaves nothing behind, and an earlier export whole, when an export fails', async () => {
    const root = scratch();
    const failing = async (folder) => {
      writeFileSync(join(folder, 'kept.txt'), 'new');
      throw new Error('half way');
    };
    await expect(stage(join(root, 'deep/out'), false, failing)).rejects.toThrow('half way');
    expect(readdirSync(root)).toEqual([]);
    writeFileSync(join(root, 'kept.txt'), 'old');
    await expect(stage(root, true, failing)).rejects.toThrow('half way');
    expect(readdirSync(root)).toEqual(['kept.txt']);
    expect(readFileSync(join(root, 'kept.txt'), 'utf8')).toBe('old');
  });

  const writing = (files) => async (folder) => {
    for (const file of files) {
      mkdirSync(dirname(join(folder, file)), { recursive: true });
      writeFileSync(join(folder, file), 'new');
    }
    writeFileSync(join(folder, 'manifest.json'), JSON.stringify({ format: 'nlaec-export', version: 1, files }));
  };

  it("never replaces the user's own files, and names them", async () => {
    const out = scratch();
    const own = ['README.md', 'manifest.json', 'package.json', 'vectors'];
    for (const file of own) writeFileSync(join(out, file), '{"files":["README.md"]}');
    symlinkSync('absent', join(out, 'index.html'));
    const files = ['README.md', 'index.html', 'nlaec.js', 'package.json', 'vectors/deep/a.f32'];
    await expect(stage(out, true, writing(files))).rejects.toThrow(
      'holds README.md, index.html, package.json, vectors, manifest.json, which no earlier export wrote',
    );
    expect(readdirSync(out)).toEqual([...own, 'index.html'].sort());
    for (const file of own) expect(readFileSync(join(out, file), 'utf8')).toBe('{"files":["README.md"]}');
  });

  it('replaces what an earlier manifest lists, but not a file that was added beside it', async () => {
    const out = scratch();
    await stage(out, false, writing(['a.js', 'vectors/b.f32']));
    writeFileSync(join(out, 'LICENSE'), 'mine');
    await expect(stage(out, true, writing(['a.js', 'LICENSE']))).rejects.toThrow('holds LICENSE, which');
    await stage(out, true, writing(['a.js', 'vectors/c.f32']));
    expect(listFiles(out)).toEqual(['LICENSE', 'a.js', 'manifest.json', 'vectors/c.f32']);
  });

  it('refuses a file as the folder', async () => {
    const file = join(scratch(), 'file');
    writeFileSync(file, '');
    for (const out of [file, join(file, 'below')])
      await expect(stage(out, true, async () => 1)).rejects.toThrow(/is a file/);
  });
});

it('measures a difference in dB, and never passes one that is not a number', () => {
  expect(differenceBelowDb([1.001, -1.001], [1, -1])).toBeCloseTo(60, 2);
  const verdict = (actual) => () =>
    judge({ file: 'f', runtime: 'r', against: 'a', belowDb: differenceBelowDb(actual, [1, -1]) });
  expect(verdict([1, -1])()).toMatchObject({ status: 'verified', differenceBelowDb: null });
  expect(verdict([1.002, -1.002])).toThrow(/54.0 dB below the signal/);
  for (const actual of [[1, Number.NaN], [1], [1, Infinity]]) expect(verdict(actual)).toThrow(/failed verification/);
});

describe('nlaec export', () => {
  it("describes every file, needs --force, and then replaces only the export's own files", async () => {
    const root = scratch();
    const out = join(root, 'my export é');
    const [mic, far] = await writePair(root);
    const checkpoint = await writeCheckpoint(root, livelyNetwork(TINY));
    const first = nlaec(['export', checkpoint, '--format', 'web', '--out', out, '--mic', mic, '--far', far, '--json']);
    const manifest = manifestSchema.parse(JSON.parse(readFileSync(join(out, 'manifest.json'), 'utf8')));
    expect(JSON.parse(first.stdout)).toEqual({ out, ...manifest });
    expect(listFiles(out)).toEqual([...manifest.files, 'manifest.json'].sort());
    expect(readFileSync(join(out, manifest.models[0].vectors.mic))).toEqual(readFileSync(mic).subarray(-4 * 16384));

    expect(readFileSync(join(out, 'LICENSE'), 'utf8')).toContain('MIT');
    expect(readFileSync(join(out, 'CREDITS.md'), 'utf8')).toMatch(/LibriSpeech.*CC BY 4.0/s);

    writeFileSync(join(out, 'vectors/mine.txt'), 'mine');
    const again = ['export', checkpoint, '--format', 'tflite', '--out', out];
    expect(nlaec(again)).toMatchObject({ status: 2, stderr: expect.stringContaining('--force') });
    expect(nlaec([...again, '--force']).stdout).toMatch(/Verified in LiteRT .* dB below the signal/);
    const present = ['nlaec.js', 'network.tflite', 'vectors/mine.txt'].map((file) => existsSync(join(out, file)));
    expect(present).toEqual([false, true, true]);
  });

  it("says unverified without the runtime, and finds one in the user's project", async () => {
    const [installed, project] = [scratch(), scratch()];
    for (const path of ['dist', 'package.json', 'LICENSE', 'checkpoints'])
      cpSync(packagePath(path), join(installed, path), { recursive: true });
    for (const path of ['model', '.native']) symlinkSync(packagePath(path), join(installed, path));
    const link = (root, names) => {
      mkdirSync(join(root, 'node_modules'));
      for (const name of names) symlinkSync(packagePath('node_modules', name), join(root, 'node_modules', name));
    };
    link(
      installed,
      readdirSync(packagePath('node_modules')).filter((name) => name !== '@litertjs'),
    );
    const checkpoint = await writeCheckpoint(project, livelyNetwork(TINY));
    const args = [
      join(installed, 'dist/cli/main.js'),
      'export',
      checkpoint,
      '--format',
      'tflite',
      '--out',
      'out',
      '--force',
    ];
    const run = () =>
      spawnSync(process.execPath, args, { cwd: project, encoding: 'utf8', env: { ...process.env, NODE_PATH: '' } });
    expect(run()).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/UNVERIFIED.*npm install @litertjs\/core/),
    });
    link(project, ['@litertjs']);
    expect(run().stdout).toContain('Verified in LiteRT');
  });

  it('refuses a comparison network, and audio on which anything would pass', async () => {
    const root = scratch();
    const options = { format: 'web', out: join(root, 'out') };
    const architecture = { memory: 1, units: 1, inputScale: 1, adaptiveGains: false };
    const dense = await writeCheckpoint(root, { kind: 'dense', architecture, weights: new Float32Array(6) });
    await expect(exportCheckpoint({ ...options, checkpoint: dense })).rejects.toThrow(
      /dense network.*cannot be exported/,
    );
    const checkpoint = await writeCheckpoint(root, livelyNetwork(TINY));
    const recording = { mic: new Float32Array(16000), farEnd: new Float32Array(16000) };
    await expect(exportCheckpoint({ ...options, checkpoint, recording })).rejects.toThrow(/silent/);
    expect(readdirSync(root)).toEqual(['checkpoint.json']);
  });
});
