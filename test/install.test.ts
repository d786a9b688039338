import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { packagePath } from '../support/package-path.js';
import { scratchFolders } from './support/cli.js';
import { QUICK } from './support/quick-run.js';
import { lacks } from './support/requirements.js';

const scratch = scratchFolders();

/** The hardest case: an empty folder, no install scripts and no compiler. */
describe.skipIf(lacks('the npm registry (set NLAEC_REQUIRE_ALL)', process.env.NLAEC_REQUIRE_ALL))(
  'the packed package',
  () => {
    const project = scratch();
    const env = { ...process.env, CC: join(project, 'no-compiler'), XDG_CACHE_HOME: join(project, 'cache') };
    const run = (program, ...args) =>
      execFileSync(program, args, { cwd: project, env, encoding: 'utf8', stdio: 'pipe' });
    const nlaec = (...args) => JSON.parse(run(join(project, 'node_modules/.bin/nlaec'), ...args, '--json'));

    beforeAll(() => {
      writeFileSync(join(project, 'package.json'), '{"type": "module"}');
      run('npm', 'pack', '--ignore-scripts', packagePath());
      run(
        'npm',
        'install',
        '--ignore-scripts',
        '--prefer-offline',
        `./${readdirSync(project).find((name) => name.endsWith('.tgz'))}`,
      );
    });

    it('leaves the optional runtimes out', () => {
      const optional = [
        'onnxruntime-web',
        '@litertjs/core',
        'webgpu',
        'koffi',
        '@tensorflow/tfjs',
        '@tensorflow/tfjs-node-gpu',
      ];
      expect(optional.filter((name) => existsSync(join(project, 'node_modules', name)))).toEqual([]);
    });

    it('runs demo, train, cancel and export', () => {
      const demo = nlaec('demo', '--minutes', '0.2');
      expect(demo.training.backend).toMatch(/WASM.*no-compiler/);
      expect(existsSync(join(project, demo.audio.after))).toBe(true);

      writeFileSync(join(project, 'quick.json'), JSON.stringify(QUICK));
      expect(
        nlaec('train', 'nlaec-demo/test', '--out', 'run', '--config', 'quick.json', '--epochs', '1').steps,
      ).toBeGreaterThan(0);
      nlaec('cancel', 'nlaec-demo/test', '--out', 'cleaned');
      expect(readdirSync(join(project, 'cleaned'))).toHaveLength(3);
      for (const [checkpoint, format] of [
        ['run', 'onnx'],
        ['run', 'tfjs'],
        ['run', 'tflite'],
        ['small', 'web'],
        ['small-int8', 'c'],
      ]) {
        nlaec('export', checkpoint, '--format', format, '--out', format);
        expect(existsSync(join(project, format, 'manifest.json'))).toBe(true);
      }
    });

    it('imports, with types', () => {
      const program = `
      import { Canceller, cancelRecording } from 'nlaec';
      const canceller: Canceller = await Canceller.create({ checkpoint: 'small' });
      // @ts-expect-error
      const wrong: string = canceller.latencySamples;
      console.log(cancelRecording(canceller, new Float32Array(500), new Float32Array(500)).length);`;
      writeFileSync(join(project, 'program.ts'), program);
      const tsc = [packagePath('node_modules/.bin/tsc'), '--strict', '--module', 'nodenext', '--target', 'es2022'];
      run(...tsc, 'program.ts');
      run(
        ...tsc,
        '--lib',
        'es2022',
        '--typeRoots',
        packagePath('node_modules/@types'),
        '--types',
        'node',
        'program.ts',
      );
      expect(run(process.execPath, 'program.js').trim()).toBe('500');
    });
  },
);
