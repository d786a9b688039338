import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const root = dirname(createRequire(import.meta.url).resolve('nlaec/package.json'));

/** A path inside the installed package, the same from the sources and from `dist`. */
export function packagePath(...parts: string[]): string {
  return join(root, ...parts);
}
