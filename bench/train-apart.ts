import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { type TrainOptions, type TrainResult, train } from '../train/train.js';

export interface Measured extends TrainResult {
  /** From the start of the process. */
  firstStepSeconds: number;
  peakMb: number;
}

interface Job extends TrainOptions {
  /** Stops after this many steps. */
  steps?: number;
}

/** Trains in a process of its own, so that its start-up time and its peak memory are its alone. */
export function trainApart(job: Job, env: NodeJS.ProcessEnv = {}): Measured {
  const args = [fileURLToPath(import.meta.url), JSON.stringify(job)];
  return JSON.parse(
    execFileSync(process.execPath, args, { env: { ...process.env, ...env }, stdio: 'pipe' }).toString(),
  );
}

async function measure({ steps = Infinity, ...options }: Job): Promise<Measured> {
  const enough = new AbortController();
  let firstStepSeconds = 0;
  const result = await train({
    ...options,
    signal: enough.signal,
    onProgress({ step }) {
      firstStepSeconds ||= process.uptime();
      if (step >= steps) enough.abort();
    },
  });
  return { ...result, firstStepSeconds, peakMb: process.resourceUsage().maxRSS / 1024 };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  console.log(JSON.stringify(await measure(JSON.parse(process.argv[2]))));
}
