import type { TaskSetting } from '../task.js';
import type { Scenes } from './scene-set.js';
import { openScenes, type SceneOptions } from './scenes/open.js';

/** Of the whole run's time, the share that making scenes may take, and the share that finds out how fast that goes. */
const MAKING_SHARE = 0.4;
const TRIAL_SHARE = 0.04;
const MOST_TRIAL_MS = 5000;

/** Starts to make the default number of scenes, and says how many there is time for: infinity if all. */
async function tryMaking(options: SceneOptions, runMs: number, localSize: number): Promise<number> {
  const enough = new AbortController();
  const began = performance.now();
  let fitting = Number.POSITIVE_INFINITY;
  const onProgress = (done: number, total: number): void => {
    const spent = performance.now() - began;
    if (done === total || (spent < Math.min(MOST_TRIAL_MS, TRIAL_SHARE * runMs) && !options.signal?.aborted)) return;
    // The ranks of a machine share its cache, and so the work.
    const count = (localSize * done * MAKING_SHARE * runMs) / spent;
    // Rounding to half octaves lets a like run find these scenes in the cache.
    if (count < total) fitting = Math.floor(2 ** (Math.floor(2 * Math.log2(Math.max(1, count))) / 2));
    enough.abort();
  };
  try {
    (await openScenes({ ...options, onProgress, signal: enough.signal })).close();
  } catch (error) {
    if (!enough.signal.aborted) throw error;
  }
  return fitting;
}

const stopped = (message: string): Error =>
  Object.assign(new Error(`${message} The scenes that were made stay in the cache.`), { code: 'NLAEC_STOPPED' });

/**
 * Opens the scenes; fewer than the default where those would take up a new run's time, and then `count` says how many.
 * A number that is settled, by the user or by the run being resumed, must be made before the deadline.
 */
export async function openScenesInTime(
  options: SceneOptions,
  { deadline, resumed, cluster }: Pick<TaskSetting, 'deadline' | 'resumed' | 'cluster'>,
): Promise<{ scenes: Scenes; count?: number }> {
  let { count } = options.settings;
  const settled = resumed || count !== undefined;
  if (!settled && Number.isFinite(deadline)) {
    const offers = new Float32Array(cluster.size);
    offers[cluster.rank] = await tryMaking(options, deadline - performance.now(), cluster.localSize);
    cluster.sum(offers);
    if (offers.some(Number.isFinite)) count = Math.min(...offers);
  }
  const lastMoment = settled ? Math.max(deadline, performance.now() + MOST_TRIAL_MS) : Number.POSITIVE_INFINITY;
  const onProgress = (done: number, total: number): void => {
    options.onProgress?.(done, total);
    if (done < total && performance.now() > lastMoment) {
      throw stopped(
        `--minutes ran out after ${done} of ${total} scenes, before training began. Run the command again.`,
      );
    }
  };
  try {
    return { scenes: await openScenes({ ...options, settings: { ...options.settings, count }, onProgress }), count };
  } catch (error) {
    throw options.signal?.aborted ? stopped('Interrupted before training began.') : error;
  }
}
