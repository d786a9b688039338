import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    maxWorkers: '100%',
    testTimeout: 300_000,
    hookTimeout: 300_000,
    // Keeps the tests' alignments out of the user's cache.
    env: { NLAEC_CACHE_DIR: join(tmpdir(), 'nlaec-test-cache') },
  },
});
