import { pathToFileURL } from 'node:url';
import { Tinypool } from 'tinypool';
import { packagePath } from '../../support/package-path.js';
import { type ClipOutcome, ClipScorer, type ClipTask, type ScorerSettings } from './clip-scorer.js';

/** Clips queued for each thread: enough that one long clip does not idle the others. */
const QUEUE_DEPTH = 4;

/** Scores clips on `threads` threads and yields them in order, so that no sum depends on the number of threads. */
export async function* scoreClips(
  tasks: Iterable<ClipTask>,
  settings: ScorerSettings,
  threads: number,
): AsyncGenerator<[ClipTask, ClipOutcome]> {
  if (threads <= 1) {
    const scorer = await ClipScorer.create(settings);
    try {
      for (const task of tasks) yield [task, await scorer.score(task)];
    } finally {
      scorer.dispose();
    }
    return;
  }
  const filename = pathToFileURL(packagePath('dist', 'evaluate', 'scoring', 'worker.js')).href;
  const pool = new Tinypool({ filename, minThreads: threads, maxThreads: threads, workerData: settings });
  const queue: Promise<[ClipTask, ClipOutcome]>[] = [];
  try {
    for (const task of tasks) {
      const scored = pool.run(task).then((outcome): [ClipTask, ClipOutcome] => [task, outcome]);
      // A failure is raised when its turn comes.
      scored.catch(() => {});
      queue.push(scored);
      if (queue.length >= QUEUE_DEPTH * threads) yield* queue.splice(0, 1);
    }
    yield* queue;
  } finally {
    await pool.destroy();
  }
}
