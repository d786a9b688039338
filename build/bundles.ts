import { type BuildOptions, buildSync } from 'esbuild';
import { packagePath } from '../support/package-path.js';

/** What exports copy. Bundling it here spares users a bundler; an export adds only the WASM and the weights. */
const BUNDLES: Record<string, BuildOptions> = {
  'nlaec.js': { entryPoints: ['export/web/nlaec.ts'] },
  'worklet.js': { entryPoints: ['export/web/worklet.ts'] },
  // A classic script, unlike a module, also loads in a page that is opened from disk.
  'page.js': { entryPoints: ['examples/page.ts'], format: 'iife', logOverride: { 'empty-import-meta': 'silent' } },
  'host.mjs': { entryPoints: ['export/example/host.ts'], platform: 'node' },
};

export function buildBundles(): void {
  for (const [file, options] of Object.entries(BUNDLES)) {
    const outfile = packagePath('dist/bundles', file);
    buildSync({ absWorkingDir: packagePath(), bundle: true, format: 'esm', target: 'es2022', outfile, ...options });
  }
}
