import { checkData, type DataCheck } from '../data/checks/check.js';
import type { Clip } from '../data/clip.js';
import { InputError } from '../support/error.js';
import type { DataOptions } from './training-data.js';

const MOST_LISTED = 5;

/** Checks the data for at most `maxSeconds`, and stops on files that are missing or unreadable unless told not to. */
export async function checkedClips(
  options: DataOptions,
  maxSeconds: number,
  onCheck?: (check: DataCheck) => void,
): Promise<Clip[]> {
  const { data, micChannel, farChannel, skipBad } = options;
  const check = await checkData(data, { micChannel, farChannel, maxSeconds });
  const errors = check.problems.filter(({ severity }) => severity === 'error');
  if (errors.length > 0 && !skipBad) {
    const more = errors.length > MOST_LISTED ? [`"nlaec check --all" lists ${errors.length - MOST_LISTED} more.`] : [];
    const listed = errors.slice(0, MOST_LISTED).map(({ message }) => message);
    throw new InputError([...listed, ...more, 'To train on the other clips, add --skip-bad.'].join('\n'));
  }
  onCheck?.(check);
  return check.clips;
}
