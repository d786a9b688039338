import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { hostBackend } from '../../model/backend.js';
import { packagePath } from '../../support/package-path.js';
import { scratchFolders } from '../support/cli.js';
import { describeKernels } from '../support/kernel-suite.js';
import { lacksProgram } from '../support/requirements.js';

const scratch = scratchFolders();
const absent = lacksProgram('aarch64-linux-gnu-gcc') || lacksProgram('qemu-aarch64');

let driver = '';
function emulate(args, input) {
  if (!driver) {
    driver = join(scratch(), 'driver');
    const native = packagePath('model/kernels/native');
    const sources = [join(native, 'kernels.c'), packagePath('test/support/kernel-driver.c')];
    execFileSync('aarch64-linux-gnu-gcc', [
      '-O2',
      '-static',
      '-DKERNELS=kernels',
      '-I',
      native,
      ...sources,
      '-lm',
      '-o',
      driver,
    ]);
    const { include_dir } = require('node-api-headers');
    execFileSync('aarch64-linux-gnu-gcc', [
      '-Werror',
      '-I',
      include_dir,
      '-c',
      join(native, 'addon.c'),
      '-o',
      `${driver}.o`,
    ]);
  }
  return execFileSync('qemu-aarch64', [driver, ...args], { input, maxBuffer: 1e8 });
}

function call(kernel, arrays, results) {
  const input = Float32Array.from(arrays.flatMap((array = []) => [array.length, ...array]));
  let output = new Float32Array(new Uint8Array(emulate([kernel], input)).buffer);
  for (const result of results.filter(Boolean)) {
    result.set(output.subarray(0, result.length));
    output = output.subarray(result.length);
  }
}

function networkArrays({ samples, batch, architecture: a, weights, farEnd, mic, state, dropoutMask }) {
  return [
    [samples, batch, a.cells, a.grusPerNlm, a.skips, a.inputScale, a.micScale, a.feedback ?? 1],
    weights,
    farEnd,
    mic,
    state,
    dropoutMask,
  ];
}

const emulatedKernels = {
  allocate: (length) => new Float32Array(length),
  networkForward: (c, { stages, nextState }) => call('network', networkArrays(c), [stages, nextState]),
  networkBackward: (c, stageGradient, gradient) => call('network', [...networkArrays(c), stageGradient], [gradient]),
  filter(c, { energies, nextState, sensitivity, statistics }) {
    const numbers = [c.samples, c.batch, c.taps, c.smoothing, c.processNoise, statistics ? 1 : 0];
    call(
      'filter',
      [numbers, c.farEnd, c.stages, c.gains, c.mic, c.target, c.state],
      [energies, nextState, sensitivity, statistics],
    );
  },
  filterBackward(c, gradient) {
    const arrays = [[c.samples, c.batch], c.farEnd, c.stages, c.gains, c.sensitivity, c.energyGradient];
    call('filterBackward', arrays, [gradient]);
  },
};

it.skipIf(absent)('builds the NEON kernels for 64-bit ARM', () => {
  expect(`${emulate([])}`.trim()).toBe('NEON');
});

if (!absent) describeKernels('NEON kernels under QEMU', () => hostBackend(emulatedKernels));
