import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { Canceller } from '../../canceller/canceller.js';
import { readAudio, writeWav } from '../../data/audio.js';
import { fitBuild } from '../../export/c/budget.js';
import { countMemory, totalBytes } from '../../export/c/memory.js';
import { loadProfile } from '../../export/c/profile.js';
import { exportCheckpoint } from '../../export/export-checkpoint.js';
import { builtInRecording } from '../../export/recording.js';
import { IntegerReference } from '../../model/integer/reference.js';
import { excerpt } from '../../signal/samples.js';
import { scratchFolders } from '../support/cli.js';
import { CLIP_LEVEL, clippingNetwork } from '../support/clipping-device.js';
import { clip, echoOf, erleDb, ratioDb, speech } from '../support/echo-scene.js';
import { livelyNetwork, quantized, TINY, writeCheckpoint } from '../support/export.js';
import { extremeNetwork } from '../support/integer.js';
import { architectureOf } from '../support/kernel-suite.js';
import { lacksProgram } from '../support/requirements.js';

const scratch = scratchFolders();
const lacksCompiler = lacksProgram('cc') || lacksProgram('make');
const lacksArm = lacksCompiler || lacksProgram('arm-none-eabi-gcc') || lacksProgram('qemu-system-arm');
const SANITIZED = 'CFLAGS=-O1 -Werror -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all';

function profileFile(contents) {
  const path = join(scratch(), 'chip.json');
  writeFileSync(path, typeof contents === 'string' ? contents : JSON.stringify(contents));
  return path;
}

async function exportC(network, profile, samples) {
  const { mic, farEnd } = builtInRecording();
  const recording = { mic: mic.slice(0, samples), farEnd: farEnd.slice(0, samples) };
  const folder = scratch();
  const out = join(folder, 'out');
  const manifest = await exportCheckpoint({
    checkpoint: await writeCheckpoint(folder, network),
    format: 'c',
    out,
    profile,
    recording,
  });
  const run = (program, ...args) => {
    const { status, stdout, stderr } = spawnSync(program, args, { cwd: out, encoding: 'utf8' });
    return { status, output: stdout + stderr };
  };
  return { out, manifest, run };
}

const PASSED = { status: 0, output: expect.stringMatching(/network: 0 of \d{5} values differ[\s\S]*passed/) };

function expectCountedAsMeasured({ details, source }) {
  const counted = countMemory(source.architecture, details.options);
  expect([details.cortexM4.state, details.cortexM55.state]).toEqual([counted.state, counted.state]);
  for (const part of ['constants', 'stack']) {
    const most = Math.max(details.cortexM4[part], details.cortexM55[part]);
    expect(most, part).toBeLessThanOrEqual(counted[part]);
    expect(most, part).toBeGreaterThan(counted[part] - 300);
  }
}

describe.skipIf(lacksCompiler)("the paper's size for the ndp120 profile", () => {
  let library: Awaited<ReturnType<typeof exportC>>;
  beforeAll(async () => {
    library = await exportC(await quantized(livelyNetwork()), 'ndp120', 6144);
  });

  it('equals the integer reference under the sanitizers, with the linear branch and the search too', () => {
    const options = 'OPTIONS=-DNLAEC_LINEAR_BRANCH=1 -DNLAEC_MAX_DELAY_MS=50';
    expect(library.run('make', '-s', 'test', SANITIZED, options)).toEqual(PASSED);
  });

  it.skipIf(lacksArm)('equals it on a Cortex-M4, and fits 40,000 bytes there', () => {
    const { details } = library.manifest;
    expect(library.run('make', '-s', 'test-cortex-m4')).toEqual(PASSED);
    expect(totalBytes(details.cortexM4)).toBeLessThanOrEqual(40_000);
    expect(details.options.filterLength).toBeGreaterThanOrEqual(256);
    expectCountedAsMeasured(library.manifest);
    const calls = library.run('sh', '-c', 'arm-none-eabi-nm -uj cortex-m4/nlaec*.o').output.split('\n');
    expect(calls.filter((name) => !/^(nlaec_|mem(cpy|move|set)$|$)/.test(name))).toEqual([]);
  });

  it('fails its self-test on one wrong bit', () => {
    const path = join(library.out, 'vectors', 'nlaec.networkStages.f32');
    const stages = new Float32Array(Uint8Array.from(readFileSync(path)).buffer);
    stages[5000] += 2 ** -20;
    writeFileSync(path, stages);
    expect(library.run('make', '-s', 'test')).toMatchObject({
      status: 2,
      output: expect.stringMatching(/network: 1 of/),
    });
  });
});

it.skipIf(lacksCompiler)("cannot overflow with every weight at the format's limit", async () => {
  const profile = profileFile({ filterLength: 256, maxDelayMs: 0, linearBranch: false });
  const { run } = await exportC(
    await extremeNetwork({ cells: 32, grusPerNlm: 2, adaptiveGains: false }),
    profile,
    4096,
  );
  expect(run('make', '-s', 'test', SANITIZED)).toEqual(PASSED);
});

describe.skipIf(lacksCompiler)('the example', () => {
  const farEnd = speech(1, 6).map((sample) => 1.5 * sample);
  const mic = excerpt(
    echoOf(
      farEnd.map((sample) => clip(sample, CLIP_LEVEL)),
      { noise: 1e-4 },
    ),
    -3200,
    farEnd.length,
  );
  const talker = speech(2, 1).subarray(0, 15_001);
  let library: Awaited<ReturnType<typeof exportC>>;
  let network: Awaited<ReturnType<typeof quantized>>;
  let runs = 0;
  const cleaned = async (micFile, ...flags) => {
    const file = `clean${runs++}.wav`;
    const args = [...flags.filter((flag) => flag === '--linear'), micFile, 'far.wav', file, ...flags.filter(Number)];
    const { status, output } = library.run('./example', ...args);
    expect(status, output).toBe(0);
    return { output, samples: (await readAudio(join(library.out, file))).samples };
  };

  beforeAll(async () => {
    const float = clippingNetwork();
    network = await quantized({ ...float, architecture: { ...float.architecture, adaptiveGains: true } });
    library = await exportC(network);
    for (const [name, samples] of Object.entries({ mic, far: farEnd, talker })) {
      await writeWav(join(library.out, `${name}.wav`), samples, 16000, 'pcm16');
    }
    expect(library.run('make', '-s', 'example', SANITIZED)).toEqual({ status: 0, output: '' });
  });

  it("finds the delay, and cancels about as well as nlaec's own canceller", async () => {
    const { samples, output } = await cleaned('mic.wav');
    expect(Math.abs(Number(/delay is (\S+) ms/.exec(output)[1]) - 201)).toBeLessThan(4);
    const own = erleDb(Canceller.fromNetwork(new IntegerReference(network), true), mic, farEnd);
    expect(ratioDb(mic, samples)).toBeGreaterThan(own - 2);
  });

  it.skipIf(lacksArm)('takes the memory that was counted', () => expectCountedAsMeasured(library.manifest));

  it('passes a lone talker unchanged, with the same length and timing', async () => {
    const { samples } = await cleaned('talker.wav');
    expect(samples.length).toBe(talker.length);
    expect(
      ratioDb(
        talker,
        samples.map((sample, n) => sample - talker[n]),
      ),
    ).toBeGreaterThan(60);
  });

  it('lets the talker through after a muted mic under a playing far end', async () => {
    const late = excerpt(talker, -16_000, 32_000);
    await writeWav(join(library.out, 'late.wav'), late, 16000, 'pcm16');
    const { samples } = await cleaned('late.wav', '--linear', '1');
    expect(Math.abs(ratioDb(late, samples))).toBeLessThan(3);
  });

  it('overwrites nothing, and names a file of the wrong kind', async () => {
    await writeWav(join(library.out, 'fast.wav'), mic, 48000, 'pcm16');
    const refusal = (text) => ({ status: 2, output: expect.stringContaining(text) });
    expect(library.run('./example', 'mic.wav', 'far.wav', 'mic.wav')).toEqual(refusal('exists already'));
    expect(library.run('./example', 'fast.wav', 'far.wav', 'new.wav')).toEqual(refusal('fast.wav: is not 16 kHz'));
  });

  it('gains over the linear filter with the neural branch alone, in 16 bits, given the delay', async () => {
    const options = 'OPTIONS=-DNLAEC_COMPACT=1 -DNLAEC_LINEAR_BRANCH=0 -DNLAEC_MAX_DELAY_MS=0';
    expect(library.run('make', '-s', 'clean', 'example', options).status).toBe(0);
    const [neural, linear] = [await cleaned('mic.wav', '201'), await cleaned('mic.wav', '--linear', '201')];
    expect(ratioDb(linear.samples, neural.samples)).toBeGreaterThan(8);
  });
});

describe('budgets', () => {
  it('say to quantize a float checkpoint first, and leave no folder', async () => {
    const folder = scratch();
    const options = {
      checkpoint: await writeCheckpoint(folder, livelyNetwork(TINY)),
      format: 'c',
      out: join(folder, 'c'),
    };
    await expect(exportCheckpoint(options)).rejects.toThrow(/Quantize it first: nlaec quantize/);
    expect(existsSync(options.out)).toBe(false);
  });

  it('give the filter all the memory that is left', () => {
    const architecture = architectureOf({ cells: 8 });
    const options = fitBuild(loadProfile('ndp120'), architecture);
    const bytes = (filterLength) => totalBytes(countMemory(architecture, { ...options, filterLength }));
    expect(bytes(options.filterLength)).toBeLessThanOrEqual(40_000);
    expect(bytes(options.filterLength + 64)).toBeGreaterThan(40_000);
  });

  it.each([
    [{ memoryBytes: 60_000 }, /bytes of 60,000[\s\S]*"maxDelayMs": 0 in the profile saves/],
    [{ memoryBytes: 200_000, filterLength: 4096 }, /"filterLength": 256 in the profile saves/],
    [{ operationsPerSecond: 3e8 }, /operations a second of 300 M[\s\S]*half the "cells" saves/],
    [
      { allowedOps: ['matmul-int8-int16', 'elementwise-int32', 'table-lookup'] },
      /"float32" \(for the adaptive filter\)/,
    ],
    [{ memoryByte: 1 }, /Did you mean "memoryBytes"/],
    [{ filterLength: 300 }, /"filterLength".*multiple of 64/],
    ['{"memoryBytes": [', /not valid JSON or YAML/],
  ])('refuse %j', (contents, message) => {
    expect(() => fitBuild(loadProfile(profileFile(contents)), architectureOf())).toThrow(message);
  });
});
