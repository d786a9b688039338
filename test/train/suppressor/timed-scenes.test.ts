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

it.each([
  [5, undefined, 90],
  [0.01, undefined, 1],
  [60, undefined, undefined],
  [Number.POSITIVE_INFINITY, undefined, undefined],
  [5, 700, 700],
])('in %d minutes, asked for %s scenes, makes %s', async (minutes, count, made) => {
  expect((await openScenesInTime({ settings: { count } }, minutes, SINGLE_PROCESS)).count).toBe(made);
});

it('says what an interruption leaves', async () => {
  const opening = openScenesInTime({ settings: {}, signal: AbortSignal.abort() }, 5, SINGLE_PROCESS);
  await expect(opening).rejects.toMatchObject({ code: 'NLAEC_INTERRUPTED' });
});
