import { basename, join, resolve } from 'node:path';
import { orInputError } from '../../support/error.js';
import { type Clip, clipFingerprint, type Split } from '../clip.js';
import { parseSplit } from '../layouts/labels.js';
import { type Problem, problem } from '../problem.js';

/** Gives a clip's own split, or else the one that its data path is named after, as in `check train/ test/`. */
function splitsUnder(paths: readonly string[]): (clip: Clip) => Split {
  const named = paths.flatMap((path) => {
    const split = parseSplit(basename(resolve(path)));
    return split ? [{ folder: resolve(path), split }] : [];
  });
  return (clip) =>
    clip.split ?? named.find(({ folder }) => resolve(clip.micPath).startsWith(join(folder, '/')))?.split ?? 'train';
}

/** Finds devices or speakers that are in both training and test, and recordings that are while `inTime` lasts. */
export async function findLeaks(paths: readonly string[], clips: Clip[], inTime: () => boolean): Promise<Problem[]> {
  const splitOf = splitsUnder(paths);
  const test = clips.filter((clip) => splitOf(clip) === 'test');
  const train = test.length > 0 ? clips.filter((clip) => splitOf(clip) !== 'test') : [];
  if (train.length === 0) return [];
  const problems: Problem[] = [];
  const report = ({ micPath }: Clip, what: string, other: Clip): void => {
    const text = `is for training, but ${what} as the test clip ${other.micPath}, so test scores will flatter. Keep both on one side.`;
    problems.push(problem('warning', 'leak', micPath, text));
  };

  const groups = new Map(test.map((clip) => [clip.group, clip]));
  for (const clip of train) {
    const other = groups.get(clip.group);
    if (other) report(clip, `has the same device or speaker (${clip.group})`, other);
    groups.delete(clip.group);
  }
  const recordings = new Map<string, Clip>();
  for (const [index, clip] of [...test, ...train].entries()) {
    if (!inTime()) break;
    const fingerprint = await orInputError(() => clipFingerprint(clip));
    if (typeof fingerprint !== 'string') continue;
    const other = recordings.get(fingerprint);
    if (index < test.length) recordings.set(fingerprint, clip);
    else if (other && other.group !== clip.group) report(clip, 'is the same recording', other);
  }
  return problems;
}
