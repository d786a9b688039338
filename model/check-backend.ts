import { readFileSync } from 'node:fs';
import { cpus, release } from 'node:os';
import { packagePath } from '../support/package-path.js';
import { threadCount } from '../support/threads.js';
import { openBackend } from './backend.js';
import type { Backend } from './backend-interface.js';
import type { BackendName } from './backend-name.js';
import { PAPER_SIZE, runTrial, type Trial, trialSpeed } from './kernels/trial.js';
import { closeWebGpu } from './kernels/webgpu/open.js';
import type { Architecture } from './network/architecture.js';

const SIZES: Record<string, Architecture> = {
  paper: PAPER_SIZE,
  tiny: { ...PAPER_SIZE, cells: 8, grusPerNlm: 1, micScale: 0, feedback: false },
};
/** Odd batches leave lanes and workgroups part empty. */
const TRIALS: Record<string, Trial> = {
  paper: { architecture: { ...SIZES.paper, adaptiveGains: true }, samples: 128, batch: 5, dropout: true },
  tiny: { architecture: SIZES.tiny, samples: 256, batch: 19 },
};
/** Well over what rounding and the approximations of tanh give, and far under what a fault does. */
const TOLERANCE = 2e-3;

export interface BackendCheck {
  passed: boolean;
  system: string;
  backend: string;
  reference: string;
  tolerance: number;
  /** By network size and result: the error's norm over the reference's. Null where it is not finite. */
  errors: Record<string, Record<string, number | null>>;
  /** By network size, in times real time. */
  speeds: Record<string, { backend: number; reference: number }>;
}

function relativeError(actual: Float32Array, expected: Float32Array): number | null {
  const error = expected.reduce((sum, value, i) => sum + (actual[i] - value) ** 2, 0);
  const ratio = Math.sqrt(error / expected.reduce((sum, value) => sum + value * value, 0));
  return Number.isFinite(ratio) ? ratio : null;
}

function describeSystem(): string {
  const { version } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));
  const processor = `${cpus().length} x ${cpus()[0]?.model.trim()}`;
  return `nlaec ${version}, Node ${process.versions.node}, ${process.platform} ${release()} ${process.arch}, ${processor}`;
}

/** The fastest on the CPU that shares no kernel with `backend`. */
function openReference({ kind }: Backend, threads: number): Promise<Backend> {
  if (kind === 'native') return openBackend('wasm', threads);
  return openBackend('native', threads).catch(() => openBackend(kind === 'wasm' ? 'plain' : 'wasm', threads));
}

export async function compareBackends(backend: Backend, reference: Backend): Promise<BackendCheck> {
  const errors: BackendCheck['errors'] = {};
  const speeds: BackendCheck['speeds'] = {};
  for (const [size, trial] of Object.entries(TRIALS)) {
    const [actual, expected] = [await runTrial(backend, trial), await runTrial(reference, trial)];
    errors[size] = Object.fromEntries(
      Object.keys(expected).map((name) => [name, relativeError(actual[name], expected[name])]),
    );
    speeds[size] = {
      backend: await trialSpeed(backend, SIZES[size]),
      reference: await trialSpeed(reference, SIZES[size]),
    };
  }
  return {
    passed: Object.values(errors).every((row) =>
      Object.values(row).every((error) => error !== null && error < TOLERANCE),
    ),
    system: describeSystem(),
    backend: backend.description,
    reference: reference.description,
    tolerance: TOLERANCE,
    errors,
    speeds,
  };
}

/** Takes made-up training steps on a backend and on the CPU, compares their outputs and gradients, and times both. */
export async function checkBackend(name: BackendName, threads?: number): Promise<BackendCheck> {
  const count = threadCount(threads);
  const backend = await openBackend(name, count);
  return compareBackends(backend, await openReference(backend, count)).finally(closeWebGpu);
}
