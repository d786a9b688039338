import { createHash } from 'node:crypto';
import { appendFileSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import type { z } from 'zod';
import { accessing } from './error.js';

/** The user's cache folder, never the data's, which may be read-only. */
export function cacheFolder(): string {
  const { NLAEC_CACHE_DIR, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (NLAEC_CACHE_DIR) return NLAEC_CACHE_DIR;
  const usual = process.platform === 'darwin' ? 'Library/Caches' : '.cache';
  return join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), usual), 'nlaec');
}

/** Changes when the file does. */
export function fileKey(path: string): string {
  const { size, mtimeMs } = accessing(path, () => statSync(path));
  return `${size} ${mtimeMs} ${resolve(path)}`;
}

/**
 * Results are lines in 256 logs, chosen by the key's hash. A look-up reads one log and keeps nothing in memory, and
 * appending lets several processes share the cache with no lock.
 */
function placeOf(key: string): { log: string; label: string } {
  const hash = createHash('sha256').update(key).digest('hex');
  return { log: join(cacheFolder(), `${hash.slice(0, 2)}.log`), label: `\n${hash.slice(2, 26)} ` };
}

export function cachedResult<T>(key: string, schema: z.ZodType<T>): T | undefined {
  try {
    const { log, label } = placeOf(key);
    const bytes = readFileSync(log);
    const start = bytes.lastIndexOf(label);
    if (start < 0) return undefined;
    const end = bytes.indexOf('\n', start + 1);
    return schema.parse(JSON.parse(bytes.toString('utf8', start + label.length, end < 0 ? undefined : end)));
  } catch {
    // A missing log, or a line cut short by a crash.
    return undefined;
  }
}

export function storeResult(key: string, result: object): void {
  try {
    const { log, label } = placeOf(key);
    mkdirSync(dirname(log), { recursive: true });
    appendFileSync(log, label + JSON.stringify(result));
  } catch {
    // With no writable cache the result is only computed again.
  }
}
