import { InputError } from '../../../support/error.js';

export interface Adapter {
  /** Dawn shuts down once nothing refers to this. */
  gpu: GPU;
  adapter: GPUAdapter;
  name: string;
  isSoftware: boolean;
}

const SOFTWARE = /swiftshader|basic render/i;
const DRIVER_REMEDY =
  'Install your GPU\'s driver (on Linux its Vulkan driver and libvulkan1, so that "vulkaninfo" lists it), or use --backend auto.';

export function missingPackages(error: Error): never {
  throw new InputError(
    `The webgpu backend cannot load its packages (${error.message.split('\n')[0]}). ` +
      'Run "npm install webgpu @tensorflow/tfjs-backend-webgpu", or use --backend auto.',
  );
}

async function requestAdapter(): Promise<Adapter> {
  const dawn = await import('webgpu').catch(missingPackages);
  Object.assign(globalThis, dawn.globals);
  const gpu = dawn.create([]);
  const adapter = await gpu.requestAdapter({ powerPreference: 'high-performance' });
  if (!adapter) throw new InputError(`The webgpu backend found no GPU. ${DRIVER_REMEDY}`);

  const { vendor, architecture, device, description, isFallbackAdapter } = adapter.info;
  const name = `${device || `${vendor} ${architecture}`} (${description})`.replace(/-+ /, ' ');
  if (/llvmpipe|lavapipe/i.test(name)) {
    throw new InputError(
      `The webgpu backend found only ${name}, a software adapter that it cannot use. ${DRIVER_REMEDY}`,
    );
  }
  return { gpu, adapter, name, isSoftware: isFallbackAdapter || SOFTWARE.test(name) };
}

let found: Adapter | undefined;

/** The system's most powerful WebGPU adapter, through Dawn. */
export async function findAdapter(): Promise<Adapter> {
  found ??= await requestAdapter();
  return found;
}
