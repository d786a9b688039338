import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from '../../support/package-path.js';

/** Each table of kernels and the flags that build it. All are built, so a cluster's unlike nodes can share the addon. */
const INSTRUCTION_SETS: Record<string, Record<string, string[]>> = {
  x64: { avx512Kernels: ['-mavx512f', '-mfma'], avx2Kernels: ['-mavx2', '-mfma'], baselineKernels: [] },
  arm64: { baselineKernels: [] },
};

export interface AddonRecipe {
  name: string;
  /** Where the sources are. */
  folder: string;
  compiler: string;
  /** The arguments that compile each object file, starting with its source's name. */
  objects: string[][];
}

async function compile({ folder, compiler, objects }: AddonRecipe, scratch: string, target: string): Promise<void> {
  const run = (args: string[]): Promise<unknown> => promisify(execFile)(compiler, args, { cwd: folder });
  const { include_dir } = createRequire(import.meta.url)('node-api-headers') as { include_dir: string };
  const flags = ['-std=gnu11', '-O2', '-ffp-contract=fast', '-fPIC', '-fvisibility=hidden', `-I${include_dir}`];
  const files = objects.map((_, i) => join(scratch, `${i}.o`));
  const results = await Promise.allSettled(objects.map((args, i) => run([...flags, '-c', ...args, '-o', files[i]])));
  for (const result of results) if (result.status === 'rejected') throw result.reason;
  const lookUpLate = process.platform === 'darwin' ? ['-undefined', 'dynamic_lookup'] : [];
  await run(['-shared', '-pthread', ...lookUpLate, ...files, '-lm', '-o', join(scratch, 'addon.node')]);
  await rename(join(scratch, 'addon.node'), target);
}

/** The objects' sources and all that they include from the package. */
function sourcesOf({ folder, objects }: AddonRecipe): string[] {
  const paths = new Set(objects.map(([source]) => join(folder, source)));
  const texts: string[] = [];
  for (const path of paths) {
    texts.push(readFileSync(path, 'utf8'));
    for (const [, included] of texts[texts.length - 1].matchAll(/^#include "(.+)"/gm)) {
      paths.add(join(dirname(path), included));
    }
  }
  return texts;
}

/** Machines that share a home folder may differ in this, and a build for one C library may not load with another. */
function cLibrary(): string {
  if (process.platform !== 'linux') return '';
  const report = process.report as NodeJS.ProcessReport & { excludeNetwork?: boolean };
  const { excludeNetwork } = report;
  // Otherwise the report looks up the name of every open socket's peer.
  report.excludeNetwork = true;
  const { header } = report.getReport() as { header: { glibcVersionRuntime?: string } };
  report.excludeNetwork = excludeNetwork ?? false;
  return header.glibcVersionRuntime ?? 'musl';
}

export function addonFileName(recipe: AddonRecipe): string {
  const key = JSON.stringify([recipe.objects, process.platform, process.arch, cLibrary(), sourcesOf(recipe)]);
  return `${recipe.name}-${createHash('sha256').update(key).digest('hex').slice(0, 16)}.node`;
}

/**
 * Loads an addon, compiling it on first use rather than at install, since package managers may not run install
 * scripts. It is kept in the package, or in the user's cache where the package is read-only. Throws with the reason.
 */
export async function loadAddon<Addon>(recipe: AddonRecipe): Promise<Addon> {
  const name = addonFileName(recipe);
  const homes = [packagePath('.native'), join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'nlaec')];
  const load = (home: string): Addon => createRequire(import.meta.url)(join(home, name)) as Addon;
  for (const home of homes.filter((home) => existsSync(join(home, name)))) {
    try {
      return load(home);
    } catch {
      // A file that does not load is built again, like one that is missing.
    }
  }
  for (const home of homes) {
    const scratch = await mkdir(home, { recursive: true })
      .then(() => mkdtemp(join(home, 'build-')))
      .catch(() => undefined);
    if (!scratch) continue;
    try {
      await compile(recipe, scratch, join(home, name));
      return load(home);
    } catch (error) {
      const { code, stderr, message } = error as NodeJS.ErrnoException & { stderr?: string };
      if (code === 'ENOENT') throw new Error(`the compiler "${recipe.compiler}" was not found`);
      throw new Error(`"${recipe.compiler}" failed: ${(stderr || message).trim().split('\n').slice(0, 4).join(' ')}`);
    } finally {
      await rm(scratch, { recursive: true, force: true });
    }
  }
  throw new Error(`neither ${homes.join(' nor ')} can be written`);
}

/** An `addon.c`, and `source` once for each instruction set. */
export function vectorRecipe(name: string, folder: string, source: string): AddonRecipe {
  const tables = process.platform === 'win32' ? undefined : INSTRUCTION_SETS[process.arch];
  if (!tables) throw new Error(`there are no native kernels for ${process.platform} on ${process.arch}`);
  return {
    name,
    folder: packagePath(folder),
    compiler: process.env.CC || 'cc',
    objects: [['addon.c'], ...Object.entries(tables).map(([table, flags]) => [source, `-DKERNELS=${table}`, ...flags])],
  };
}

export const kernelsRecipe = (): AddonRecipe => vectorRecipe('kernels', 'model/kernels/native', 'kernels.c');
