import { existsSync, readdirSync } from 'node:fs';
import { release } from 'node:os';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { chooseCudaDevice, chooseVulkanDevice } from '../../model/kernels/gpu-rank.js';
import { tf } from '../../model/tf.js';

vi.mock('node:fs', async (original) => ({ ...(await original()), existsSync: vi.fn(), readdirSync: vi.fn() }));
vi.mock('node:os', async (original) => ({ ...(await original()), release: vi.fn() }));

let clock = 0;
vi.spyOn(performance, 'now').mockImplementation(() => clock);

/** A backend whose every step takes `ms` by the clock above, whatever the batch. */
const backendOf = (description, fullBatch, ms) => ({
  description,
  fullBatch,
  network: (_, { weights }) => {
    clock += ms;
    return { stages: tf.sum(weights), state: tf.scalar(0) };
  },
  filter: (_, { stages }) => ({ energies: tf.neg(stages) }),
});
const host = backendOf('the CPU', 4, 1);
const CARD = { device: 'some-card', description: 'driver 1', isFallbackAdapter: false };

const failure = (code, message) => Object.assign(new Error(message), { code });

/** Loads the choice afresh on a system with these adapters, or whose package fails with this error. */
async function system(info, open = async () => backendOf('the GPU', 16, 2)) {
  const adapters = [info].flat();
  const listing = adapters.map(({ device }) => `\n * backend: 'vulkan', name: '${device}'`).join('');
  const create = vi.fn(([flag = '']) => ({
    async requestAdapter() {
      const match = adapters.find(({ device }) => device.includes(flag.replace('adapter=', '')));
      if (!match) throw new Error(`no suitable backends found\nAvailable adapters:${listing}`);
      return { info: match };
    },
  }));
  vi.resetModules();
  vi.doMock('webgpu', () => {
    if (info instanceof Error) throw info;
    return { create, globals: {} };
  });
  vi.doMock('../../model/tf.js', () => ({ tf }));
  vi.doMock('../../model/kernels/webgpu/open.js', () => ({ openWebGpu: open, closeWebGpu: () => {} }));
  const { preferGpu } = await import('../../model/kernels/webgpu/auto.js');
  const { findAdapter } = await import('../../model/kernels/webgpu/adapter.js');
  return { preferGpu, findAdapter, create };
}

beforeEach(async () => {
  existsSync.mockReturnValue(true);
  readdirSync.mockReturnValue([]);
  await tf.setBackend('cpu');
});

const { platform } = process;
afterEach(() => Object.defineProperty(process, 'platform', { value: platform }));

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
    expect((await preferGpu(host)).description).toMatch(/^the CPU .*no memory/);
  });

  it.each([{ isFallbackAdapter: true }, { device: 'swiftshader' }, { device: 'llvmpipe' }])(
    'never takes the software adapter %j',
    async (changes) => {
      const { preferGpu } = await system({ ...CARD, ...changes });
      expect((await preferGpu(host)).network).toBe(host.network);
    },
  );

  it('passes over missing packages, which are an error only when asked for', async () => {
    const { preferGpu, findAdapter } = await system(failure('ERR_MODULE_NOT_FOUND', "Cannot find package 'webgpu'"));
    expect(await preferGpu(host)).toBe(host);
    await expect(findAdapter()).rejects.toThrow('npm install webgpu @tensorflow/tfjs-backend-webgpu');
  });

  it.each([
    [
      'linux',
      '6.1',
      'ERR_DLOPEN_FAILED',
      "libc.so.6: version `GLIBC_2.34' not found",
      /glibc 2.34.*webgpu@0.6.2.*Debian 12/,
    ],
    ['darwin', '24.6.0', 'ERR_DLOPEN_FAILED', 'dlopen(dawn.node): Symbol not found', /macOS 26.*webgpu@0.4.0/],
    ['darwin', '23.1.0', 'ERR_DLOPEN_FAILED', 'dlopen(dawn.node): Symbol not found', /macOS 26.*webgpu@0.3.0/],
    ['freebsd', '14', 'MODULE_NOT_FOUND', "Cannot find module 'freebsd-x64/dawn.node'", /no binary for freebsd/],
  ])('names the cause when the package does not load on %s %s', async (value, version, code, message, remedy) => {
    const { preferGpu, findAdapter } = await system(failure(code, message));
    Object.defineProperty(process, 'platform', { value });
    release.mockReturnValue(version);
    await expect(findAdapter()).rejects.toThrow(remedy);
    const { description } = await preferGpu(host);
    expect(description).toContain(`installed but does not load (${message})`);
    expect(description).toMatch(remedy);
  });

  it.runIf(process.platform === 'linux')('does not start Dawn without a GPU device file', async () => {
    existsSync.mockReturnValue(false);
    const { preferGpu, create } = await system(CARD);
    expect(await preferGpu(host)).toBe(host);
    expect(create).not.toHaveBeenCalled();
  });
});

describe('the ranks on one machine', () => {
  const showing = (folders) => readdirSync.mockImplementation((folder) => [...(folders[folder] ?? [])]);
  const spread = (choose, variable, env = {}) =>
    [0, 1, 2].map((rank) => {
      const own = { ...env };
      choose(rank, own);
      return own[variable];
    });

  it('take the CUDA devices in turn, of those that they are allowed', () => {
    showing({ '/dev': ['nvidia4', 'nvidia5', 'nvidiactl', 'nvidia-uvm'] });
    const visible = (env) => spread(chooseCudaDevice, 'CUDA_VISIBLE_DEVICES', env);
    expect(visible()).toEqual(['0', '1', '0']);
    expect(visible({ CUDA_VISIBLE_DEVICES: '3,GPU-ab,7' })).toEqual(['3', 'GPU-ab', '7']);
    expect(visible({ CUDA_VISIBLE_DEVICES: '2' })).toEqual(['2', '2', '2']);
  });

  it('take the Vulkan devices in turn, unless the user has chosen', () => {
    showing({ '/dev/dri/by-path': ['pci-0000:03:00.0-card', 'pci-0000:03:00.0-render', 'pci-0000:c1:00.0-render'] });
    expect(spread(chooseVulkanDevice, 'DRI_PRIME')).toEqual(['03', 'c1', '03'].map((bus) => `pci-0000_${bus}_00_0!`));
    expect(spread(chooseVulkanDevice, 'DRI_PRIME', { DRI_PRIME: '1' })).toEqual(['1', '1', '1']);
  });

  it('take unlike adapters by name, and say when like ones cannot be told apart', async () => {
    const nameAt = async (rank, devices) =>
      (await (await system(devices.map((device) => ({ ...CARD, device })))).findAdapter(rank)).name;
    expect(await nameAt(1, ['left', 'llvmpipe', 'right'])).toBe('right (driver 1)');
    expect(await nameAt(2, ['left', 'llvmpipe', 'right'])).toBe('left (driver 1)');
    expect(await nameAt(1, ['twin', 'twin'])).toMatch(/other ranks may be using.*Mesa/);
  });
});
