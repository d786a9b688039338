import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join, resolve } from 'node:path';
import { Worker } from 'node:worker_threads';
import { packagePath } from '../../support/package-path.js';
import type { ModelInterface } from '../graph/network-model.js';
import type { Verification } from '../manifest.js';
import type { WrittenModel } from '../target.js';
import { differenceBelowDb, judge, type Measurement, VerificationError } from '../verification.js';
import type { Values } from './session.js';

export interface Runtime {
  name: string;
  /** The folder under `export/` whose `session.ts` opens it. */
  format: string;
  /** Any one of these will do. The first is the one to recommend; the last that is installed is used. */
  packages: string[];
  /** Used if they are there. */
  extras?: string[];
}

/** What the worker is to do. With several streams, each takes an equal piece of every signal. */
export interface RunRequest {
  model: ModelInterface;
  folder: string;
  /** By input name. A state that is given here is not fed back. */
  signals: Record<string, Values>;
  streams?: number;
}

export interface RunResult {
  /** The model's first output, frame after frame, and stream after stream. */
  output: Float32Array;
  /** The runtime, with its package and version. */
  runtime: string;
  /** Over the second half, when the runtime has warmed up. */
  samplesPerSecond: number;
}

/** A package's folder, in the user's current project or else beside nlaec. */
function findPackage(name: string): string | undefined {
  return [resolve('package.json'), packagePath('package.json')]
    .flatMap((from) => createRequire(from).resolve.paths(name) ?? [])
    .map((modules) => join(modules, name))
    .find((folder) => existsSync(join(folder, 'package.json')));
}

/**
 * Streams signals through a model file, or gives undefined if the runtime is not installed. A worker thread keeps the
 * runtime's globals and chatter out of this process, and all of our kernels out of the runtime.
 */
export async function runModel(runtime: Runtime, request: RunRequest): Promise<RunResult | undefined> {
  const found = [...runtime.packages, ...(runtime.extras ?? [])].map((name) => [name, findPackage(name)]);
  const packages: Record<string, string> = Object.fromEntries(found.filter(([, folder]) => folder));
  const used = runtime.packages.findLast((name) => packages[name]);
  if (!used && runtime.packages.length > 0) return undefined;
  const version = used && `${used} ${JSON.parse(readFileSync(join(packages[used], 'package.json'), 'utf8')).version}`;
  const workerData = { ...request, format: runtime.format, packages };
  const worker = new Worker(packagePath('dist/export/runtime/worker.js'), {
    workerData,
    execArgv: [],
    stdout: true,
    stderr: true,
  });
  const label = (...details: (string | undefined)[]): string =>
    `${runtime.name} (${details.filter(Boolean).join(', ')})`;
  try {
    const ended = once(worker, 'exit').then(() => Promise.reject(new Error('it stopped without a result')));
    const [{ output, engine, samplesPerSecond }] = await Promise.race([once(worker, 'message'), ended]);
    return { output, samplesPerSecond, runtime: label(version, engine) };
  } catch (error) {
    const cause = error instanceof Error ? error.message : String(error);
    throw new VerificationError(basename(request.model.file), `it did not run in ${label(version)}: ${cause}`);
  } finally {
    await worker.terminate();
  }
}

/** Runs a model file, and judges it by what `measure` makes of its output. */
export async function verifyModel(
  runtime: Runtime,
  request: RunRequest,
  measure: (output: Float32Array) => Omit<Measurement, 'file' | 'runtime'>,
): Promise<Verification> {
  const result = await runModel(runtime, request);
  if (result) return judge({ file: request.model.file, runtime: result.runtime, ...measure(result.output) });
  return { status: 'unverified', runtime: runtime.name, install: installCommand(runtime) };
}

/** A model whose `output` is audio, with its test vectors and their verification. */
export function signalModel(
  runtime: Runtime,
  request: RunRequest,
  output: Float32Array,
  against: string,
): WrittenModel {
  return {
    ...request.model,
    vectors: { ...request.signals, output },
    verify: () => verifyModel(runtime, request, (actual) => ({ against, belowDb: differenceBelowDb(actual, output) })),
  };
}

export const installCommand = ({ packages, extras = [] }: Runtime): string =>
  ['npm install', packages[0], ...extras].join(' ');
