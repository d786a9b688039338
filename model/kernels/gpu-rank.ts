import { existsSync, readdirSync } from 'node:fs';

// A driver reads these variables once, so they must be set before its package is imported.

const namesIn = (folder: string): string[] => (existsSync(folder) ? readdirSync(folder).sort() : []);

/** Shows CUDA one of the GPUs that the user or the scheduler allows, or else of all. */
export function chooseCudaDevice(localRank: number, env = process.env): void {
  const allowed =
    env.CUDA_VISIBLE_DEVICES?.split(',') ??
    namesIn('/dev')
      .filter((name) => /^nvidia\d+$/.test(name))
      .map((_, index) => `${index}`);
  if (allowed.length > 1) env.CUDA_VISIBLE_DEVICES = allowed[localRank % allowed.length];
  // TensorFlow would take all of a GPU's memory, and ranks may outnumber the GPUs.
  env.TF_FORCE_GPU_ALLOW_GROWTH ??= 'true';
}

/** Shows Vulkan one GPU, by its PCI address. Mesa's device-selection layer does that, for other vendors' drivers too. */
export function chooseVulkanDevice(localRank: number, env = process.env): void {
  if (env.DRI_PRIME || env.MESA_VK_DEVICE_SELECT) return;
  const nvidia = namesIn('/proc/driver/nvidia/gpus');
  const rendering = namesIn('/dev/dri/by-path').flatMap((name) => /^pci-(.+)-render$/.exec(name)?.[1] ?? []);
  const addresses = nvidia.length > 0 ? nvidia : rendering;
  if (addresses.length > 1) env.DRI_PRIME = `pci-${addresses[localRank % addresses.length].replace(/[:.]/g, '_')}!`;
}
