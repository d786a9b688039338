import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { fitBuild } from '../../../export/c/budget.js';
import { countMemory, totalBytes } from '../../../export/c/memory.js';
import { loadProfile } from '../../../export/c/profile.js';
import { mainTapOf } from '../../../export/c/sizes.js';
import { readFigures } from '../../../export/c/toolchain.js';
import { lacksArm, lacksCompiler, SANITIZED, writeLibrary } from '../../support/c-library.js';
import { scratchFolders } from '../../support/cli.js';
import { livelyNetwork, quantized, TINY } from '../../support/export.js';
import { extremeNetwork } from '../../support/integer.js';
import { quantizedSuppressor } from '../../support/integer-suppressor.js';

const scratch = scratchFolders();
const PASSED = { status: 0, output: expect.stringMatching(/network: 0 of \d{5} values differ[\s\S]*passed/) };

async function fitted(network, suppression = undefined) {
  const profile = loadProfile('ndp120', Boolean(suppression));
  return { network, suppression, options: fitBuild(profile, network.architecture, suppression?.integer.architecture) };
}

const BUILDS = {
  "the paper's size in 40,000 bytes": async () => fitted(await quantized(livelyNetwork({ adaptiveGains: true }))),
  'the tiny network and a suppressor in 40,000 bytes': async () =>
    fitted(await quantized(livelyNetwork({ ...TINY, adaptiveGains: true })), {
      integer: quantizedSuppressor(),
      denoise: false,
    }),
  "every weight at the format's limit, with 32-bit state": async () => ({
    network: await extremeNetwork({ cells: 32, grusPerNlm: 2, adaptiveGains: false }),
    options: { filterLength: 256, maxDelayMs: 20, linearBranch: false },
  }),
};

describe.skipIf(lacksCompiler).each(Object.keys(BUILDS))('%s', (name) => {
  let build: Awaited<ReturnType<(typeof BUILDS)[keyof typeof BUILDS]>>;
  let library: Awaited<ReturnType<typeof writeLibrary>>;
  beforeAll(async () => {
    build = await BUILDS[name]();
    library = await writeLibrary(scratch(), build.network, build.options, build.suppression);
  });

  it('equals the integer references in portable C, under the sanitizers', () => {
    expect(library.run('make', '-s', 'test', SANITIZED)).toEqual(PASSED);
  });

  it.skipIf(lacksArm).each([
    ['cortex-m4', /smlad/],
    ['cortex-m55', /vmlava?\.s16/],
  ])('equals them on a %s, by its own instructions and in the memory that was counted', (processor, instruction) => {
    const { run, options } = library;
    const result = run('make', '-s', `test-${processor}`, `measure-${processor}`);
    expect(result).toEqual(PASSED);
    const code = run('arm-none-eabi-objdump', '-d', '-m', 'armv8.1-m.main', `${processor}/nlaec_network.o`);
    expect(code.output).toMatch(instruction);
    const calls = run('sh', '-c', `arm-none-eabi-nm -uj ${processor}/nlaec*.o`).output.split('\n');
    expect(calls.filter((call) => !/^(nlaec_|mem(cpy|move|set)$|$)/.test(call))).toEqual([]);

    const [measured, counted] = [readFigures(result.output), countMemory(build.network.architecture, options)];
    expect(measured.state).toBe(counted.state);
    for (const part of ['constants', 'stack']) expect(measured[part], part).toBeLessThanOrEqual(counted[part]);
    expect(totalBytes(measured)).toBeGreaterThan(totalBytes(counted) - 700);
    if (name.includes('40,000')) expect([totalBytes(counted) <= 40_000, options.filterLength]).toEqual([true, 448]);
    // Short of this, every frame transforms the main tap several times more.
    if (build.suppression) expect(options.keptSpectra).toBeGreaterThan(mainTapOf(options));
  });

  it('fails its self-test on one wrong bit', () => {
    const path = join(library.folder, 'vectors', 'nlaec.networkStages.f32');
    const stages = new Float32Array(Uint8Array.from(readFileSync(path)).buffer);
    stages[5000] += Math.max(1, Math.abs(stages[5000])) * 2 ** -20;
    writeFileSync(path, stages);
    expect(library.run('./selftest')).toEqual({ status: 1, output: expect.stringMatching(/network: 1 of/) });
  });
});
