import { mean } from 'd3-array';
import type { Clip } from '../../data/clip.js';
import { scoreClips } from '../../evaluate/scoring/pool.js';
import type { System } from '../../evaluate/systems.js';
import { threadCount } from '../../support/threads.js';
import type { QuantizeOptions } from './options.js';

/** In dB. */
export type Scores = { erle?: number; sdr?: number };
export type Scored = { scores: Record<string, Scores>; scoredClips: number };

/** Each contender's mean scores on `clips`. One with no network is the linear filter. Talkers come from `all`. */
export async function score(
  { speech, threads, onNote, onProgress }: QuantizeOptions,
  all: Clip[],
  clips: Clip[],
  contenders: Record<string, Pick<System, 'network'>>,
): Promise<Scored> {
  const systems = Object.entries(contenders).map(
    ([name, parts]): System => ({
      name,
      source: name,
      description: name,
      kind: parts.network ? 'checkpoint' : 'linear',
      ...parts,
    }),
  );
  const settings = { systems, clips: all, folders: { speech }, full: false };
  // Without the true echo, the slow measures that need it are left out.
  const tasks = clips.map((clip) => ({ clip: { ...clip, echoPath: undefined }, sweep: false }));
  const rows: Partial<Record<keyof Scores, number | string>>[][] = [];
  let done = 0;
  for await (const [, outcome] of scoreClips(tasks, settings, Math.min(threadCount(threads), tasks.length))) {
    if ('skipped' in outcome) onNote?.(`Left out: ${outcome.skipped}`);
    else rows.push(outcome.systems.map(({ readings }) => readings));
    onProgress?.({ task: 'score', fraction: ++done / tasks.length });
  }
  const scoresOf = (index: number): Scores => ({
    erle: mean(rows, (row) => Number(row[index].erle)),
    sdr: mean(rows, (row) => Number(row[index].sdr)),
  });
  const scores = rows.length > 0 ? Object.fromEntries(systems.map(({ name }, index) => [name, scoresOf(index)])) : {};
  return { scores, scoredClips: rows.length };
}
