import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from '../support/package-path.js';

const CACHE = packagePath('node_modules/.cache/nlaec');

/** The training kernels run on several threads, in a memory that the host gives them. */
const SHARED_MEMORY = ['--enable', 'threads', '--importMemory', '--sharedMemory', '--maximumMemory', '65536'];

/** Each AssemblyScript entry here is compiled to `dist/wasm/NAME.wasm`, with its own flags. */
const MODULES: Record<string, { source: string; flags?: string[] }> = {
  stream: { source: 'canceller/kernels.as.ts' },
  train: { source: 'model/kernels/assembly/train.ts', flags: SHARED_MEMORY },
  powers: { source: 'train/suppressor/scenes/powers.as.ts' },
  'suppressor-train': { source: 'model/suppressor/kernels/assembly/run.ts', flags: SHARED_MEMORY },
  matrices: { source: 'train/assembly/matrices.ts' },
  fir: { source: 'signal/assembly/fir.ts' },
  integer: { source: 'model/integer/kernel.as.ts' },
};

const FLAGS = [
  ...['-O3', '--noAssert', '--uncheckedBehavior', 'always'],
  ...['--enable', 'simd', '--runtime', 'stub', '--use', 'abort='],
  // That warning is about vectors passed to the host, but it also fires for those passed between files.
  ...['--disableWarning', '112'],
];

/** A source and all that it imports. */
function sourcesOf(entry: string): Set<string> {
  const sources = new Set([entry]);
  for (const source of sources) {
    for (const [, path] of readFileSync(source, 'utf8').matchAll(/from '(\.[^']+)'/g)) {
      sources.add(join(dirname(source), `${path}.ts`));
    }
  }
  return sources;
}

/** A module takes seconds to compile, so each is kept under a hash of all that it is made from. */
async function compile(name: string): Promise<void> {
  const { source, flags = [] } = MODULES[name];
  const compiler = packagePath('node_modules/assemblyscript');
  const hash = createHash('sha256').update([...FLAGS, ...flags].join(' '));
  for (const file of [join(compiler, 'package.json'), ...sourcesOf(packagePath(source))])
    hash.update(readFileSync(file));
  const kept = join(CACHE, `${name}-${hash.digest('hex').slice(0, 24)}.wasm`);
  if (!existsSync(kept)) {
    const partial = `${kept}.${process.pid}.wasm`;
    const args = ['--enable-source-maps', join(compiler, 'bin/asc.js'), packagePath(source), '-o', partial];
    process.stderr.write((await promisify(execFile)(process.execPath, [...args, ...FLAGS, ...flags])).stderr);
    renameSync(partial, kept);
  }
  const target = packagePath('dist/wasm', `${name}.wasm`);
  copyFileSync(kept, `${target}.${process.pid}`);
  renameSync(`${target}.${process.pid}`, target);
}

export async function buildWasm(): Promise<void> {
  for (const folder of [CACHE, packagePath('dist/wasm')]) mkdirSync(folder, { recursive: true });
  await Promise.all(Object.keys(MODULES).map(compile));
}
