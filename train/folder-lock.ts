import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { InputError } from '../support/error.js';

/** A process on another machine cannot be asked whether it lives, so its lock lapses when it stops renewing it. */
const LAPSE_MS = 10 * 60_000;
const LOCK_NAME = /^\.lock-(\d+)-(.*)$/;

function isAlive(pid: number): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
  try {
    // A killed process whose parent has not collected it yet still answers.
    return !/\) [ZX] /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return true;
  }
}

const heldHere = new Set<string>();

export interface FolderLock {
  renew(): void;
  release(): void;
}

/** Each run leaves its own mark before it looks for others', so two that start together cannot both win. */
export function lockFolder(folder: string): FolderLock {
  const host = encodeURIComponent(hostname());
  const own = join(folder, `.lock-${process.pid}-${host}`);
  const inUse = (holder: string): InputError =>
    new InputError(`${folder} is in use by ${holder}. Wait for that run to end, or choose another --out.`);
  if (heldHere.has(own)) throw inUse('this process');
  const renew = (): void => writeFileSync(own, '');
  renew();
  for (const name of readdirSync(folder)) {
    const [, pid, machine] = LOCK_NAME.exec(name) ?? [];
    const path = join(folder, name);
    if (!pid || path === own) continue;
    const renewed = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
    if (machine === host ? isAlive(Number(pid)) : Date.now() - renewed < LAPSE_MS) {
      rmSync(own);
      throw inUse(`process ${pid} on ${machine} (if that run is gone, delete ${path})`);
    }
    rmSync(path, { force: true });
  }
  heldHere.add(own);
  return {
    renew,
    release() {
      heldHere.delete(own);
      rmSync(own, { force: true });
    },
  };
}
