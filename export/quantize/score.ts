import { mean } from 'd3-array';
import type { Clip } from '../../data/clip.js';
import { hasEchoScores } from '../../evaluate/scoring/material.js';
import { scoreClips } from '../../evaluate/scoring/pool.js';
import type { System } from '../../evaluate/systems.js';
import { threadCount } from '../../support/threads.js';
import type { QuantizeOptions, QuantizeResult, Scores } from './options.js';
import { spreadOver } from './recordings.js';

const SCORED_CLIPS = 16;

/** Each contender's mean scores on the held-out clips if any can be scored, and otherwise on `all`. */
export async function score(
  { speech, threads, onNote, onProgress }: QuantizeOptions,
  all: Clip[],
  heldOut: Clip[],
  contenders: Record<string, Pick<System, 'network' | 'suppressor'>>,
): Promise<Pick<QuantizeResult, 'scores' | 'scoredClips' | 'heldOut'>> {
  const unseen = heldOut.filter(hasEchoScores);
  const clips = spreadOver(unseen.length > 0 ? unseen : all.filter(hasEchoScores), SCORED_CLIPS);
  const systems = Object.entries(contenders).map(
    ([name, parts]): System => ({
      name,
      source: name,
      description: name,
      kind: parts.suppressor ? 'suppressor' : parts.network ? 'checkpoint' : 'linear',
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
  return { heldOut: unseen.length > 0, scores, scoredClips: rows.length };
}
