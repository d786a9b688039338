import { execFileSync } from 'node:child_process';
import { readFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { TrainOptions } from '../train/train.js';

/** Whole windows of the default 128 ms in a segment of the default 10 s. */
const ROUND_STEPS = 78;
const WINDOW_SECONDS = 0.128;
const ENOUGH_SECONDS = 2.5;

export interface Steady {
  /** In times real time. */
  speed: number;
  peakMb: number;
}

/**
 * The speed at which the package built in `build` trains once it is under way, in a process of its own. It times whole
 * batches of segments, with loading, the filter's warm-up, the optimizer and saving. It leaves out the first, which
 * also decodes the clips, and any that began with a validation.
 */
export function steadySpeed(build: string, options: TrainOptions): Steady {
  const args = [fileURLToPath(import.meta.url), build, JSON.stringify(options)];
  return JSON.parse(execFileSync(process.execPath, args, { stdio: 'pipe' }).toString());
}

async function measure(build: string, options: TrainOptions): Promise<void> {
  const library: typeof import('../index.js') = await import(pathToFileURL(join(build, 'dist/index.js')).href);
  let last: { seconds: number; validationGainDb?: number } | undefined;
  let [rounds, seconds] = [0, 0];
  await library.train({
    ...options,
    onProgress({ step, validationGainDb }) {
      if (step % ROUND_STEPS !== 0) return;
      if (last && last.validationGainDb === validationGainDb) {
        seconds += process.uptime() - last.seconds;
        rounds++;
      }
      last = { seconds: process.uptime(), validationGainDb };
      if (seconds < ENOUGH_SECONDS) return;
      const { batchSize } = JSON.parse(readFileSync(join(options.out, 'last.json'), 'utf8')).contents.training.recipe;
      const speed = (rounds * ROUND_STEPS * batchSize * WINDOW_SECONDS) / seconds;
      writeSync(1, JSON.stringify({ speed, peakMb: process.resourceUsage().maxRSS / 1024 }));
      // An abort would go on to validate, for nothing.
      process.exit();
    },
  });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await measure(process.argv[2], JSON.parse(process.argv[3]));
