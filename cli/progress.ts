import progress, { SingleBar } from 'cli-progress';

export interface Progress {
  /** `fraction` runs from 0 to 1. */
  update(fraction: number, detail?: string): void;
  stop(): void;
}

/** A bar with an ETA on stderr; a line every few seconds where stderr is no terminal. */
export function startProgress(label: string): Progress {
  const bar = new SingleBar({
    format: `${label} [{bar}] {percentage}% | ETA {eta_formatted} {detail}`,
    // Until there is progress to go by, the bar's estimate is not a number.
    formatTime: (seconds, ...rest) => (Number.isFinite(seconds) ? progress.Format.TimeFormat(seconds, ...rest) : '?'),
    barsize: 24,
    etaBuffer: 200,
    noTTYOutput: true,
    notTTYSchedule: 10_000,
  });
  bar.start(1000, 0, { detail: '' });
  return {
    update: (fraction, detail = '') => bar.update(Math.min(1, fraction) * 1000, { detail }),
    stop: () => bar.stop(),
  };
}
