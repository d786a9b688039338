import { InputError } from '../../../support/error.js';
import { chooseVulkanDevice } from '../gpu-rank.js';
import { explainImport } from './load.js';

export interface Adapter {
  /** Dawn shuts down once nothing refers to this. */
  gpu: GPU;
  adapter: GPUAdapter;
  name: string;
  isSoftware: boolean;
}

type Dawn = typeof import('webgpu');

const SOFTWARE = /swiftshader|basic render/i;
const UNUSABLE = /llvmpipe|lavapipe/i;
const DRIVER_REMEDY =
  'Install your GPU\'s driver (on Linux its Vulkan driver and libvulkan1, so that "vulkaninfo" lists it), or train on the CPU.';
const SHARED_NOTE =
  ", which other ranks may be using too: to tell GPUs of one model apart, install Mesa's Vulkan device-selection layer";

/** Dawn lists its adapters only in the error for a name that matches none. */
async function gpuNames(dawn: Dawn): Promise<string[]> {
  const listing = await Promise.resolve()
    .then(() => dawn.create(['adapter=<none>']).requestAdapter())
    .catch(String);
  const names = [...`${listing}`.matchAll(/name: '(.*)'/g)].map(([, name]) => name);
  return names.filter((name) => !SOFTWARE.test(name) && !UNUSABLE.test(name));
}

async function requestAdapter(localRank?: number): Promise<Adapter> {
  if (localRank !== undefined) chooseVulkanDevice(localRank);
  const dawn = await import('webgpu').catch(explainImport('webgpu'));
  Object.assign(globalThis, dawn.globals);
  // Where several GPUs are still in view, Dawn can take the first of a given name.
  const names = localRank === undefined ? [] : await gpuNames(dawn);
  const own = names.length > 1 ? names[(localRank as number) % names.length] : undefined;
  const gpu = dawn.create(own ? [`adapter=${own}`] : []);
  const adapter = await gpu.requestAdapter({ powerPreference: 'high-performance' });
  if (!adapter) throw new InputError(`The webgpu backend found no GPU. ${DRIVER_REMEDY}`);

  const { vendor, architecture, device, description, isFallbackAdapter } = adapter.info;
  const name = `${device || `${vendor} ${architecture}`} (${description})`.replace(/-+ /, ' ');
  if (UNUSABLE.test(name)) {
    throw new InputError(
      `The webgpu backend found only ${name}, a software adapter that it cannot use. ${DRIVER_REMEDY}`,
    );
  }
  const isShared = new Set(names).size < names.length;
  return {
    gpu,
    adapter,
    name: name + (isShared ? SHARED_NOTE : ''),
    isSoftware: isFallbackAdapter || SOFTWARE.test(name),
  };
}

let found: Adapter | undefined;
/** Kept, so that Dawn does not shut down under objects that are yet to be collected. */
const spent: unknown[] = [];

/** Through Dawn: the system's most powerful WebGPU adapter, or the one that falls to a rank. */
export async function findAdapter(localRank?: number): Promise<Adapter> {
  found ??= await requestAdapter(localRank);
  return found;
}

/** An adapter gives only one device. */
export function forgetAdapter(): void {
  spent.push(found);
  found = undefined;
}
