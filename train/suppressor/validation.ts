import { type Cluster, shareOf } from '../cluster.js';
import type { Scores } from '../task.js';
import type { Lanes } from './lanes.js';
import { lossDb } from './round.js';
import type { Frames, SceneSet } from './scene-set.js';

const MOST_SCENES = 128;

/** The loss of outputs that are all one: every gain open, and a talker always assumed. */
function lossUnsuppressed({ targets, above }: Frames): number {
  let loss = 0;
  for (let i = 0; i < targets.length; i++) loss += above[i] * (1 - targets[i]) * (1 - targets[i]);
  return loss;
}

/** The loss on held-out scenes, each from its start. */
export class SceneValidation {
  readonly size: number;

  constructor(
    private readonly lanes: Lanes,
    private readonly cluster: Cluster,
    private readonly scenes: SceneSet,
    private readonly batchSize: number,
  ) {
    this.size = Math.min(scenes.count, MOST_SCENES);
  }

  async score(weights: Float32Array, shouldStop: () => boolean): Promise<Scores | undefined> {
    const { lanes, cluster, scenes, batchSize, size } = this;
    const windows = Math.floor(scenes.frames / lanes.frames);
    const own = shareOf(cluster, batchSize);
    let [loss, unsuppressed] = [0, 0];
    for (let first = 0; first < size; first += batchSize) {
      for (let window = 0; window < windows; window++) {
        const sums = new Float32Array(3);
        for (const [place, lane] of own.entries()) {
          if (first + lane < size) sums[1] += lossUnsuppressed(lanes.load(place, scenes, first + lane, window));
          else lanes.idle(place);
        }
        sums[0] = await lanes.run(weights);
        sums[2] = Number(shouldStop());
        cluster.sum(sums);
        if (sums[2] > 0) return undefined;
        loss += sums[0];
        unsuppressed += sums[1];
      }
    }
    const validationLossDb = lossDb(loss / (size * windows * lanes.frames));
    return { validationLossDb, validationGainDb: lossDb(unsuppressed) - lossDb(loss) };
  }
}
