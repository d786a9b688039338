import { execFile, spawnSync } from 'node:child_process';
import { cp, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Verification } from '../manifest.js';
import { VerificationError } from '../verification.js';
import type { Memory } from './memory.js';

const TIME_LIMIT_MS = 600_000;

const installed = (...programs: string[]): boolean =>
  programs.every((program) => spawnSync(program, ['--version'], { stdio: 'ignore' }).status === 0);

/** Makes a target in a copy of the export, so that nothing built is shipped. */
async function make(folder: string, target: string): Promise<{ passed: boolean; output: string }> {
  const copy = await mkdtemp(join(tmpdir(), 'nlaec-c-'));
  try {
    await cp(folder, copy, { recursive: true });
    return await new Promise((resolve) => {
      // An inherited OPTIONS would build something other than the export.
      execFile('make', ['-s', target, 'OPTIONS='], { cwd: copy, timeout: TIME_LIMIT_MS }, (error, stdout, stderr) =>
        resolve({ passed: !error, output: `${stdout}${stderr}`.trim() }),
      );
    });
  } finally {
    await rm(copy, { recursive: true, force: true });
  }
}

/** Runs the self-test on this machine, and returns what it printed. Without a compiler it returns nothing. */
export async function runSelfTest(folder: string): Promise<string | undefined> {
  if (!installed('make', (process.env.CC || 'cc').split(' ')[0])) return undefined;
  const { passed, output } = await make(folder, 'test');
  if (!passed) throw new VerificationError('The C library', `"make test" said:\n${output}\n`);
  return output;
}

export const NO_COMPILER: Verification = {
  status: 'unverified',
  runtime: 'cc or make',
  install: 'apt install gcc make',
};

export interface ArmFigures extends Memory {
  code: number;
  /** For one sample. */
  instructions: number;
  networkInstructions: number;
  slowestFrameInstructions: number;
}

/** From what "make measure-cortex-m4" prints. */
export function readFigures(output: string): ArmFigures {
  const figure = (label: string): number => Number(new RegExp(`${label}: (\\d+)`).exec(output)?.[1]);
  return {
    constants: figure('constant bytes'),
    state: figure('state bytes'),
    stack: figure('stack bytes'),
    code: figure('code bytes'),
    instructions: figure('instructions a sample'),
    networkInstructions: figure('of which the network'),
    slowestFrameInstructions: figure('in the slowest frame'),
  };
}

/** Builds an export for a processor and measures it under QEMU. A string says why that cannot be done. */
export async function measureOnArm(
  folder: string,
  processor: 'cortex-m4' | 'cortex-m55',
): Promise<ArmFigures | string> {
  if (!installed('make', 'arm-none-eabi-gcc', 'qemu-system-arm'))
    return 'that needs make, gcc-arm-none-eabi and qemu-system-arm';
  const { passed, output } = await make(folder, `measure-${processor}`);
  if (!passed) return `"make measure-${processor}" fails here, and running it in the export shows why`;
  return readFigures(output);
}
