import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, renameSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from '../support/package-path.js';

/** The training kernels run on several threads, in a memory that the host gives them. */
const SHARED_MEMORY = ['--enable', 'threads', '--importMemory', '--sharedMemory', '--maximumMemory', '65536'];

/** Each AssemblyScript entry here is compiled to `dist/wasm/NAME.wasm`, with its own flags. */
const MODULES: Record<string, { source: string; flags?: string[] }> = {
  stream: { source: 'canceller/kernels.as.ts' },
  train: { source: 'model/kernels/assembly/train.ts', flags: SHARED_MEMORY },
  powers: { source: 'train/suppressor/scenes/powers.as.ts' },
  product: { source: 'train/assembly/product.ts' },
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

async function compile(name: string): Promise<void> {
  const { source, flags = [] } = MODULES[name];
  const target = packagePath('dist/wasm', `${name}.wasm`);
  const built = statSync(target, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if ([...sourcesOf(packagePath(source))].every((file) => statSync(file).mtimeMs < built)) return;
  const partial = `${target}.${process.pid}.wasm`;
  const compiler = ['--enable-source-maps', packagePath('node_modules/assemblyscript/bin/asc.js')];
  const args = [...compiler, packagePath(source), '-o', partial, ...FLAGS, ...flags];
  process.stderr.write((await promisify(execFile)(process.execPath, args)).stderr);
  renameSync(partial, target);
}

export async function buildWasm(): Promise<void> {
  mkdirSync(packagePath('dist/wasm'), { recursive: true });
  await Promise.all(Object.keys(MODULES).map(compile));
}
