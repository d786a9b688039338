import type { Argv } from 'yargs';
import { BACKEND_NAMES } from '../model/backend-name.js';
import type { BackendCheck } from '../model/check-backend.js';
import { formatTable, type GlobalFlags, printResult } from './output.js';

function describe({ passed, system, backend, reference, tolerance, errors, speeds }: BackendCheck): string {
  const sizes = Object.keys(errors);
  const row = (title: string, cell: (size: string) => string): string[] => [title, ...sizes.map(cell)];
  const errorOf = (name: string) => (size: string) => {
    const error = errors[size][name];
    return error === null ? 'not finite' : (error?.toExponential(1) ?? '');
  };
  const speedOf = (side: 'backend' | 'reference') => (size: string) => `${Number(speeds[size][side].toPrecision(3))}`;
  const table = formatTable([
    row('Network size', (size) => size),
    ...Object.keys(errors[sizes[0]]).map((name) => row(`Relative error, ${name}`, errorOf(name))),
    row('Times real time, backend', speedOf('backend')),
    row('Times real time, reference', speedOf('reference')),
  ]);
  const verdict = passed
    ? `Passed: every error is under ${tolerance}. The speeds are of short steps, with no loading and no optimizer.`
    : `FAILED: an error is not under ${tolerance}. Do not train on this backend, and please paste this text into a bug report.`;
  return `System:    ${system}\nBackend:   ${backend}\nReference: ${reference}\n\n${table}\n\n${verdict}`;
}

export function addCheckBackendCommand(parser: Argv<GlobalFlags>): void {
  parser.command(
    'check-backend',
    "Check a training backend's results against the CPU's, and time both",
    (command) =>
      command
        .options({
          backend: { choices: BACKEND_NAMES, default: 'auto' as const, describe: 'The backend to check' },
          threads: { type: 'number', describe: 'Threads for the CPU kernels (default: all cores)' },
        })
        .example('$0 check-backend --backend webgpu', ''),
    async (flags) => {
      const { checkBackend } = await import('../model/check-backend.js');
      const check = await checkBackend(flags.backend, flags.threads);
      printResult(flags, check, describe(check));
      if (!check.passed) process.exitCode = 1;
    },
  );
}
