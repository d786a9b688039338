import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { beforeAll, describe, expect, it } from 'vitest';
import { exportCheckpoint } from '../../../export/export-checkpoint.js';
import { int8SuppressorGraph } from '../../../export/tflite/suppressor-graph.js';
import { loadSuppressor } from '../../../model/checkpoint/checkpoint.js';
import { inputSize, suppressorStateSize } from '../../../model/suppressor/architecture.js';
import { lacksArm, lacksCompiler, runnerIn } from '../../support/c-library.js';
import { scratchFolders } from '../../support/cli.js';
import { interpretInt8 } from '../../support/int8-interpreter.js';

const scratch = scratchFolders();

describe.skipIf(lacksCompiler)('the shipped networks with the mcu profile', () => {
  const out = join(scratch(), 'mcu');
  let manifest: Awaited<ReturnType<typeof exportCheckpoint>>;
  beforeAll(async () => {
    manifest = await exportCheckpoint({ checkpoint: 'tiny-int8', format: 'c', profile: 'mcu', suppress: true, out });
    expect(runnerIn(out)('make', '-s', 'accelerator', 'CFLAGS=-O0 -Werror')).toEqual({ status: 0, output: '' });
  });

  it('verify, and hold both filters, the search and the small suppressor', () => {
    expect(manifest.models[0].verification.status).toBe('verified');
    expect(manifest.suppressor.name).toBe('suppressor-small-int8');
    expect(manifest.details.options).toMatchObject({ filterLength: 1536, maxDelayMs: 500, linearBranch: true });
  });

  it.skipIf(lacksArm)('say what each processor needs', () => {
    expect(manifest.notes.join('\n')).toMatch(
      /M4: the code takes another \d+ bytes.*MHz\.\n.*Helium.*M55 or M85 of about \d+ MHz/,
    );
  });

  /** Runs accelerator.c against the suppressor's TFLite graph. `answer` may spoil a step's result, or give none. */
  async function serve(answer) {
    const { integer, architecture } = await loadSuppressor('suppressor-small-int8');
    const graph = int8SuppressorGraph(integer);
    const features = inputSize(architecture);
    const program = spawn('./accelerator', { cwd: out });
    program.stdout.on('readable', () => {
      const request = program.stdout.read(features + suppressorStateSize(architecture));
      if (!request || program.stdin.writableEnded) return;
      const bytes = Int8Array.from(request);
      const result = answer(
        interpretInt8(graph, { features: bytes.subarray(0, features), state: bytes.subarray(features) }),
      );
      if (result) program.stdin.write(Uint8Array.from(result));
      else program.stdin.end(() => program.stdout.removeAllListeners('readable').resume());
    });
    const [report, [status]] = await Promise.all([text(program.stderr), once(program, 'exit')]);
    return { report, status };
  }

  it("give the same output when an accelerator runs the suppressor's TFLite model", async () => {
    expect(await serve((result) => result)).toEqual({
      status: 0,
      report: expect.stringContaining('128 of 128 steps, and 0 frames'),
    });
  });

  it("use the accelerator's answers, and go on without it when it fails", async () => {
    let steps = 0;
    expect((await serve((result) => ++steps <= 10 && result)).report).toContain('10 of 128 steps, and 0 frames');
    expect((await serve((result) => result.fill(-128))).report).toMatch(/128 of 128 steps, and [1-9]\d\d frames/);
  });
});

it.skipIf(lacksCompiler)('a suppressor exports alone, bit for bit', async () => {
  const { models, files } = await exportCheckpoint({
    checkpoint: 'suppressor-small-int8',
    format: 'c',
    out: join(scratch(), 'c'),
  });
  expect(models[0].verification).toMatchObject({ status: 'verified', differenceBelowDb: null });
  expect(files).not.toContain('nlaec.h');
});

it.each([
  [{ checkpoint: 'tiny-int8', suppressor: 'suppressor-small' }, /float suppressor.*nlaec quantize suppressor-small/],
  [{ checkpoint: 'suppressor-small-int8', profile: 'mcu' }, /Leave out --profile/],
  [
    { checkpoint: 'default-int8', profile: 'ndp120', suppress: true },
    /does not fit ndp120[\s\S]*leaving out --suppress saves/,
  ],
])('refuses %j', (options, message) =>
  expect(exportCheckpoint({ ...options, format: 'c', out: join(scratch(), 'c') })).rejects.toThrow(message),
);
