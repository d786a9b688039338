import { existsSync } from 'node:fs';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { tf } from '../../model/tf.js';

vi.mock('node:fs', async (original) => ({ ...(await original()), existsSync: vi.fn() }));

let clock = 0;
vi.spyOn(performance, 'now').mockImplementation(() => clock);

/** A backend whose every step takes `ms` by the clock above, whatever the batch. */
const backendOf = (description, fullBatch, ms) => ({
  description,
  fullBatch,
  network: (_, { weights }) => {
    clock += ms;
    return { stages: tf.sum(weights) };
  },
});
const host = backendOf('the CPU', 4, 1);
const CARD = { device: 'some-card', description: 'driver 1', isFallbackAdapter: false };

/** Loads the choice afresh on a system with this adapter, or without the packages. */
async function system(info, open = async () => backendOf('the GPU', 16, 2)) {
  const create = vi.fn(() => ({ requestAdapter: async () => ({ info }) }));
  vi.resetModules();
  vi.doMock('webgpu', () => {
    if (!info) throw new Error('not installed');
    return { create, globals: {} };
  });
  vi.doMock('../../model/tf.js', () => ({ tf }));
  vi.doMock('../../model/kernels/webgpu/open.js', () => ({ openWebGpu: open }));
  const { preferGpu } = await import('../../model/kernels/webgpu/auto.js');
  const { findAdapter } = await import('../../model/kernels/webgpu/adapter.js');
  return { preferGpu, findAdapter, create };
}

beforeEach(async () => {
  existsSync.mockReturnValue(true);
  await tf.setBackend('cpu');
});

describe('the automatic choice', () => {
  it('takes a GPU that is faster for each sequence', async () => {
    const { preferGpu } = await system(CARD);
    expect((await preferGpu(host)).description).toBe('the GPU');
  });

  it('keeps the CPU for a batch too small for the GPU, and says so', async () => {
    const { preferGpu } = await system(CARD);
    expect((await preferGpu(host, 4)).description).toMatch(/^the CPU .*some-card.*slower/);
  });

  it('keeps the CPU when the GPU fails, and says why', async () => {
    const { preferGpu } = await system(CARD, () => Promise.reject(new Error('no memory')));
    expect((await preferGpu(host)).description).toMatch(/^the CPU .*some-card.*no memory/);
  });

  it.each([{ isFallbackAdapter: true }, { device: 'swiftshader' }, { device: 'llvmpipe' }])(
    'never takes the software adapter %j',
    async (changes) => {
      const { preferGpu } = await system({ ...CARD, ...changes });
      expect(await preferGpu(host)).toBe(host);
    },
  );

  it('passes over missing packages, which are an error only when asked for', async () => {
    const { preferGpu, findAdapter } = await system(undefined);
    expect(await preferGpu(host)).toBe(host);
    await expect(findAdapter()).rejects.toThrow('npm install webgpu @tensorflow/tfjs-backend-webgpu');
  });

  it.runIf(process.platform === 'linux')('does not start Dawn without a GPU device file', async () => {
    existsSync.mockReturnValue(false);
    const { preferGpu, create } = await system(CARD);
    expect(await preferGpu(host)).toBe(host);
    expect(create).not.toHaveBeenCalled();
  });
});
