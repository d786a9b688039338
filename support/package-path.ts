import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** Found on first use, since the exports' examples bundle this file and run with no package. */
let root: string | undefined;

/** A path inside the installed package, the same from the sources and from `dist`. */
export function packagePath(...parts: string[]): string {
  root ??= dirname(createRequire(import.meta.url).resolve('nlaec/package.json'));
  return join(root, ...parts);
}
