import util from 'node:util';
import { MathBackendCPU } from '@tensorflow/tfjs-backend-cpu';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { openBackend } from '../../model/backend.js';
import { openTensorflow, withForecast } from '../../model/kernels/tensorflow/open.js';
import { tf } from '../../model/tf.js';
import { InputError } from '../../support/error.js';
import { Batch } from '../../train/batch.js';
import { SINGLE_PROCESS } from '../../train/cluster.js';
import { PRESETS, presetConfig } from '../../train/config.js';
import { Loss } from '../../train/loss.js';
import { trainableModel } from '../../train/models.js';
import { Pass } from '../../train/pass.js';
import { Validation } from '../../train/validation.js';
import { describeKernels, networkCase, noise, plainBackend, relativeError } from '../support/kernel-suite.js';

const PACKAGE = '@tensorflow/tfjs-node-gpu';

/** Each is in src/register_all_kernels.ts of that package, version 4.22.0. Look there before adding one. */
const KERNELS = `Add AddN BatchMatMul Cast Concat ExpandDims Fill GatherV2 Greater GreaterEqual Identity Less LessEqual
  Log1p Maximum Minimum Multiply Neg Pack PadV2 RealDiv Reshape Reverse Sigmoid Slice SplitV Square Sub Sum Tanh Tile
  Transpose Unpack UnsortedSegmentSum ZerosLike`.split(/\s+/);

for (const kernelName of KERNELS) tf.registerKernel({ ...tf.getKernel(kernelName, 'cpu'), backendName: 'tensorflow' });

/** Like the real package, importing this registers a backend and makes it current, with or without a GPU. */
function install(isUsingGpuDevice) {
  vi.doMock(PACKAGE, async () => {
    const create = () => Object.assign(new MathBackendCPU(), { isUsingGpuDevice, firstUse: false });
    tf.registerBackend('tensorflow', create, 3);
    await tf.setBackend('tensorflow');
    return {};
  });
}

afterEach(() => {
  if (tf.findBackendFactory('tensorflow')) tf.removeBackend('tensorflow');
  vi.doUnmock(PACKAGE);
});

async function expectRefusal(message) {
  await tf.setBackend('cpu');
  const error = await openBackend('tensorflow', 1).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
  expect(tf.getBackend()).toBe('cpu');
}

/** The gradient of the training loss over one hop. */
async function gradientOn(backend, preset) {
  const config = { ...presetConfig(preset), cells: 8, grusPerNlm: 1, filterTaps: 2 };
  const model = trainableModel(config);
  const [farEnd, mic, target] = [1, 2, 3].map((seed) => noise(seed, [2176], 0.2));
  const batch = new Batch([{ farEnd, mic, target, seams: [] }], 64);
  const draws = noise(4, [1 << 16], 0.5).values();
  const weights = model.initialWeights(() => draws.next().value + 0.5);
  const pass = new Pass({ config, model, backend }, batch);
  const loss = new Loss(config, 64, 1);
  loss.observe(batch.window(32), await pass.linear(batch.window(32)));
  const window = batch.window(33);
  const dropoutMask = new Float32Array(model.stateRows - 1).fill(0.9);
  const { gradient } = await pass.differentiate(window, weights, {
    slopes: (e) => loss.slopes(window, e),
    dropoutMask,
  });
  pass.dispose();
  return gradient;
}

describe.runIf('isNullOrUndefined' in util)('the tensorflow backend, on a mock of its package', () => {
  it('says how to install the package', () => expectRefusal(`npm install ${PACKAGE}`));

  it('says how to mend a package whose install script did not run', () => {
    vi.doMock(PACKAGE, () => {
      throw new Error('The Node.js native addon module (tfjs_binding.node) can not be found');
    });
    return expectRefusal(`npm rebuild ${PACKAGE}`);
  });

  it('refuses to run on the CPU', () => {
    install(false);
    return expectRefusal(/found no GPU.*CUDA/);
  });

  it('refuses a Node that the package cannot run on', async () => {
    const { isNullOrUndefined } = util;
    Reflect.deleteProperty(util, 'isNullOrUndefined');
    await expectRefusal('Use Node 20 or 22').finally(() => Object.assign(util, { isNullOrUndefined }));
  });

  const presets = Object.keys(PRESETS).filter((name) => name !== 'small');
  it.each(presets)('trains the %s preset with only the kernels that the package has', async (preset) => {
    const expected = await gradientOn(await openBackend('wasm', 1), preset);
    install(true);
    const backend = await openTensorflow();
    expect(tf.getBackend()).toBe('tensorflow');
    expect(expected.some((value) => value !== 0)).toBe(true);
    expect(relativeError(await gradientOn(backend, preset), expected)).toBeLessThan(1e-3);
  });

  const open = () => {
    install(true);
    return openTensorflow();
  };
  describeKernels('its network', open, { filter: false });

  it.each([true, false])(
    'launches under a fifth of the ops of the plain graph, with feedback %s, and leaks none',
    async (feedback) => {
      const backend = await open();
      const opsPerSample = async (on) => {
        const counts = [];
        for (const samples of [2, 4]) {
          const { run } = networkCase({ samples, batch: 1, dropout: false, cells: 8, feedback });
          counts.push((await tf.profile(() => run(on))).kernels.length);
        }
        return (counts[1] - counts[0]) / 2;
      };
      const ops = await opsPerSample(backend);
      const before = tf.memory().numTensors;
      expect(await opsPerSample(backend)).toBe(ops);
      expect(tf.memory().numTensors).toBe(before);
      expect(ops).toBeLessThan((await opsPerSample(plainBackend)) / 5);
    },
  );

  it('says how fast it will be and what is faster, and validates on the CPU', async () => {
    const backend = await withForecast(await open(), await openBackend('wasm', 1), 1);
    expect(backend.description).toMatch(/about [\d.]+ times real time.*--backend wasm is faster/);
    const config = { ...presetConfig('default'), cells: 8, grusPerNlm: 1, filterTaps: 2 };
    const model = trainableModel(config);
    const [farEnd, mic, target] = [1, 2, 3].map((seed) => noise(seed, [4096], 0.2));
    const network = vi.spyOn(backend, 'network');
    const validation = new Validation({ config, model, backend }, SINGLE_PROCESS, [{ farEnd, mic, target, seams: [] }]);
    expect((await validation.score(model.initialWeights(() => 0.3))).validationGainDb).toBeCloseTo(0);
    expect(network).not.toHaveBeenCalled();
    expect(tf.getBackend()).toBe('tensorflow');
  });
});
