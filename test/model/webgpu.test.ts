import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { openBackend } from '../../model/backend.js';
import { filterLayout } from '../../model/filter/layout.js';
import { findAdapter } from '../../model/kernels/webgpu/adapter.js';
import { Dispatcher } from '../../model/kernels/webgpu/dispatcher.js';
import { filterBackward, filterForward } from '../../model/kernels/webgpu/filter.js';
import { networkBackward, networkForward } from '../../model/kernels/webgpu/network.js';
import { closeWebGpu } from '../../model/kernels/webgpu/open.js';
import { stateSize, weightLayout } from '../../model/network/architecture.js';
import { tf } from '../../model/tf.js';
import { InputError } from '../../support/error.js';
import { train } from '../../train/train.js';
import { nlaec, scratchFolders } from '../support/cli.js';
import { writeClippedEcho } from '../support/clipping-device.js';
import { trainOnClipping } from '../support/falling-loss.js';
import { architectureOf, describeKernels, filterCase, networkCase, relativeError } from '../support/kernel-suite.js';
import { lacksSwiftShader, swiftShaderEnv, useSwiftShader } from '../support/webgpu.js';

const scratch = scratchFolders();
const open = () => openBackend('webgpu', 1);
afterEach(() => vi.restoreAllMocks());

/** The dispatches and the largest buffer of one step, with nothing allocated or run. */
function planStep({ samples, batch, taps, ...changes }) {
  const floats = [];
  const note = (size) => floats.push(size) && { dataId: {} };
  const gpu = Object.assign(
    new Dispatcher({
      device: { limits: { maxStorageBufferBindingSize: 2 ** 27, maxComputeWorkgroupStorageSize: 16384 } },
    }),
    {
      run: vi.fn(),
      table: vi.fn(),
      scratch: (_, size) => note(size),
      output: (...shape) => ({ ...note(tf.util.sizeFromShape(shape)), shape }),
    },
  );
  const architecture = architectureOf(changes);
  const inputs = {
    farEnd: gpu.output(samples, batch),
    weights: gpu.output(weightLayout(architecture).size),
    state: gpu.output(stateSize(architecture), batch),
  };
  const [stages] = networkForward(gpu, inputs, { architecture });
  filterForward(gpu, { ...inputs, state: gpu.output(filterLayout(taps).rows, batch) }, { taps, sensitivity: true });
  filterBackward(gpu, { ...inputs, stages });
  networkBackward(gpu, { ...inputs, stages }, { architecture });
  return { dispatches: gpu.run.mock.calls.length, largestBytes: 4 * Math.max(...floats) };
}

describe('a WebGPU step', () => {
  it.each([
    { samples: 64, batch: 1, taps: 2, cells: 8, grusPerNlm: 1 },
    { samples: 2048, batch: 969, taps: 32 },
    { samples: 2048, batch: 256, taps: 128, cells: 32, grusPerNlm: 8 },
    { samples: 16384, batch: 121, taps: 128, cells: 32, grusPerNlm: 8 },
  ])('takes ten dispatches and no buffer over 128 MiB for %j', (options) => {
    const { dispatches, largestBytes } = planStep(options);
    expect(dispatches).toBe(10);
    expect(largestBytes).toBeLessThanOrEqual(2 ** 27);
  });

  it.each([
    [{ samples: 2048, batch: 970, taps: 32 }, /at most 969 .*"windowMs"/],
    [{ samples: 2048, batch: 273, taps: 128 }, /at most 272 .*"filterTaps"/],
    [{ samples: 2048, batch: 728, taps: 32, cells: 32, grusPerNlm: 8 }, /at most 727 .*"cells"/],
  ])('says what to shrink for %j', (options, message) => {
    expect(() => planStep(options)).toThrow(InputError);
    expect(() => planStep(options)).toThrow(message);
  });
});

it.each([
  [32, 16, 700, 2],
  [64, 16, 700, 4],
  [64, 8, 160, 8],
  [64, 32, 3328, 1],
  [4, 8, 160, 4],
])('fills a subgroup of %i with teams of %i, as far as their %i floats fit', (subgroup, cells, floats, teams) => {
  const gpu = new Dispatcher({ device: { limits: { maxComputeWorkgroupStorageSize: 16384 } } }, subgroup);
  expect(gpu.teamsPerGroup(cells, floats)).toBe(teams);
});

describe.skipIf(lacksSwiftShader())('on SwiftShader', () => {
  beforeAll(useSwiftShader);
  describeKernels('the WebGPU kernels', open);

  it("says that it is software, on a device with the adapter's limits", async () => {
    expect((await open()).description).toMatch(/swiftshader.*software adapter/i);
    const { limits } = tf.backend().device;
    expect(limits.maxStorageBufferBindingSize).toBeGreaterThan(2 ** 27);
    expect(limits.maxComputeWorkgroupStorageSize).toBe(
      (await findAdapter()).adapter.limits.maxComputeWorkgroupStorageSize,
    );
  });

  it('shares tapes among sequences when there is no room for one each', async () => {
    for (const { run } of [
      networkCase({ samples: 70, batch: 9, dropout: true, cells: 8, grusPerNlm: 1 }),
      filterCase({ samples: 64, batch: 2, taps: 2, statistics: true }),
    ]) {
      const expected = await run(await open());
      const cramped = vi.spyOn(Dispatcher.prototype, 'capacity', 'get').mockReturnValue(12000);
      const actual = await run(await open());
      expect(cramped).toHaveBeenCalled();
      cramped.mockRestore();
      for (const name of Object.keys(expected)) expect(relativeError(actual[name], expected[name])).toBeLessThan(1e-5);
    }
  });

  it('differentiates a forward pass that another has followed', async () => {
    const backend = await open();
    const { run } = networkCase({ samples: 6, batch: 1, dropout: false, cells: 8, grusPerNlm: 1, micScale: 0 });
    const network = (architecture, inputs) => {
      const outputs = backend.network(architecture, inputs);
      backend.network(architecture, { ...inputs, weights: tf.zerosLike(inputs.weights) });
      return outputs;
    };
    expect(await run({ network })).toEqual(await run(backend));
  });

  it('destroys its device when closed, and opens again', async () => {
    const { run } = networkCase({ samples: 6, batch: 1, dropout: false, cells: 8, grusPerNlm: 1, micScale: 0 });
    const expected = await run(await open());
    const { lost } = tf.backend().device;
    await closeWebGpu();
    expect((await lost).reason).toBe('destroyed');
    expect(await run(await open())).toEqual(expected);
  });

  it('reports work that the device refused, instead of returning stale numbers', async () => {
    await open();
    const { device } = tf.backend();
    device.createBuffer({ size: device.limits.maxBufferSize + 4, usage: GPUBufferUsage.STORAGE });
    await expect(tf.scalar(1).data()).rejects.toThrow(/could not finish.*exceeds/);
  });

  it('lowers the loss just as the CPU does, and leaks no tensor', async () => {
    const expected = await trainOnClipping(await openBackend('wasm', 1));
    const backend = await open();
    const before = tf.memory().numTensors;
    const losses = await trainOnClipping(backend);
    expect(tf.memory().numTensors).toBe(before);
    expect(losses.at(-1)).toBeLessThan(losses[0] - 1);
    for (const [round, loss] of losses.entries()) expect(loss).toBeCloseTo(expected[round], 1);
  });

  it('resumes a run from the CPU, ends by itself, and hands the run back', async () => {
    const [data, out] = [scratch(), join(scratch(), 'run')];
    for (const name of ['a', 'b']) await writeClippedEcho(data, `${name}_farend_singletalk`, 2);
    const config = { cells: 8, grusPerNlm: 1, segmentSeconds: 1, warmupSeconds: 0, filterTaps: 6, batchSize: 1 };
    const first = await train({ data: [data], out, config, epochs: 0.1, backend: 'wasm', threads: 1 });
    const flags = ['--out', out, '--resume', '--epochs', '1', '--backend', 'webgpu', '--json'];
    const { status, stdout, stderr } = nlaec(['train', data, ...flags], { env: swiftShaderEnv, timeout: 280_000 });
    expect(status, stderr).toBe(0);
    const second = JSON.parse(stdout);
    expect(second.backend).toMatch('WebGPU');
    expect(second.steps).toBeGreaterThan(first.steps);
    const third = await train({ data: [data], out, resume: true, epochs: 2, backend: 'wasm', threads: 1 });
    expect(third.steps).toBeGreaterThan(second.steps);
  });

  it('is an error that names the remedy when the driver is gone', () => {
    const script = `import { openBackend } from '${new URL('../../dist/model/backend.js', import.meta.url)}';
      await openBackend('webgpu', 1).catch((error) => console.log(error.name, error.message));`;
    const env = { ...swiftShaderEnv, VK_ICD_FILENAMES: join(scratch(), 'none.json') };
    const { stdout } = spawnSync(process.execPath, ['--input-type=module', '-e', script], { env, encoding: 'utf8' });
    expect(stdout).toMatch(/InputError .*found no GPU.*driver/);
  });
});
