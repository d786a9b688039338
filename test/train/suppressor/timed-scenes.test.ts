import { expect, it, vi } from 'vitest';
import { SINGLE_PROCESS } from '../../../train/cluster.js';
import { openScenesInTime } from '../../../train/suppressor/timed-scenes.js';

vi.useFakeTimers({ toFake: ['performance'] });
// 400 scenes unless told, at one a second.
vi.mock('../../../train/suppressor/scenes/open.js', () => ({
  async openScenes({ settings: { count = 400 }, signal, onProgress }) {
    for (let done = 1; done <= count; done++) {
      signal?.throwIfAborted();
      vi.advanceTimersByTime(1000);
      onProgress?.(done, count);
    }
    return { close() {} };
  },
}));

const open = (minutes, options, resumed = false) =>
  openScenesInTime(options, { deadline: performance.now() + 60_000 * minutes, resumed, cluster: SINGLE_PROCESS });

it.each([
  [5, undefined, 90],
  [0.01, undefined, 1],
  [60, undefined, undefined],
  [Number.POSITIVE_INFINITY, undefined, undefined],
  [5, 200, 200],
])('in %d minutes, asked for %s scenes, makes %s', async (minutes, count, made) => {
  expect((await open(minutes, { settings: { count } })).count).toBe(made);
});

it('stops at the deadline or an interruption, and says what that leaves', async () => {
  await expect(open(1, { settings: { count: 200 } })).rejects.toThrow(/after 61 of 200 scenes.*stay in the cache/);
  await expect(open(1, { settings: {} }, true)).rejects.toThrow(/after 61 of 400 scenes/);
  await expect(open(5, { settings: {}, signal: AbortSignal.abort() })).rejects.toThrow(/^Interrupted.*in the cache/);
});
