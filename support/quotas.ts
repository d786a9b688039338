import { readFileSync } from 'node:fs';
import { availableParallelism, freemem, totalmem } from 'node:os';
import { join } from 'node:path';

function fields(path: string): string[] {
  try {
    return readFileSync(path, 'utf8').trim().split(/\s+/);
  } catch {
    return [];
  }
}

/**
 * The folders of this process's control group and of those above it, any of which may set a limit, in version 2 of
 * Linux's cgroups and in version 1. A container sees its own group as the topmost.
 */
function groupFolders(controller: string, root: string): string[] {
  return fields(join(root, 'proc/self/cgroup')).flatMap((line) => {
    const [, controllers, path] = /^\d+:([^:]*):(.*)$/.exec(line) ?? [];
    if (path === undefined || (controllers && !controllers.split(',').includes(controller))) return [];
    const top = join(root, 'sys/fs/cgroup', controllers && controller);
    const names = path.split('/').filter(Boolean);
    return [top, ...names.map((_, depth) => join(top, ...names.slice(0, depth + 1)))];
  });
}

/** No limit is written as "max" or -1, or not at all. */
const tightest = (limits: number[]): number => Math.min(...limits.filter((limit) => limit > 0));

/** The cores' worth of time that a container or a service may use, which may be a fraction or infinite. */
export function cpuQuota(root = '/'): number {
  return tightest(
    groupFolders('cpu', root).map((folder) => {
      const files = ['cpu.max', 'cpu.cfs_quota_us', 'cpu.cfs_period_us'];
      const [quota, period] = files.flatMap((name) => fields(join(folder, name))).map(Number);
      return quota / period;
    }),
  );
}

/** In bytes, or infinite. */
export function memoryQuota(root = '/'): number {
  const files = ['memory.max', 'memory.high', 'memory.limit_in_bytes'];
  return tightest(
    groupFolders('memory', root).flatMap((folder) => files.map((name) => Number(fields(join(folder, name))[0]))),
  );
}

/** Node 20 counts the machine's cores, even where a quota lets the process use only a few of them. */
export const availableCores = (): number => Math.max(1, Math.min(availableParallelism(), Math.round(cpuQuota())));

/** How much more memory this process can take. macOS counts its file cache as used, so there it is the machine's half. */
export function availableBytes(): number {
  const free = process.platform === 'darwin' ? totalmem() / 2 : freemem();
  return Math.max(0, Math.min(free, memoryQuota() - process.memoryUsage.rss()));
}
