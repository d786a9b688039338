import { Random } from '../../signal/random.js';
import { SINGLE_PROCESS } from '../../train/cluster.js';
import { presetConfig } from '../../train/config.js';
import { trainableModel } from '../../train/models.js';
import { Optimizer, startOptimizer } from '../../train/optimizer.js';
import { trainRound } from '../../train/round.js';

/** The loss in dB of each of a few rounds on one very short segment of clipped echo. */
export async function trainOnClipping(backend) {
  const changes = { cells: 8, grusPerNlm: 1, filterTaps: 2, windowMs: 32, warmupSeconds: 0, adaptiveGains: false };
  const config = { ...presetConfig('default'), ...changes, schedule: 'constant', learningRate: 0.03 };
  const random = new Random(1);
  const farEnd = Float32Array.from({ length: 3584 }, () => 0.15 * random.normal());
  const mic = farEnd.map((x) => Math.max(-0.1, Math.min(0.1, x)));
  const plan = {
    segments: [{ farEnd, mic, target: new Float32Array(mic.length), seams: [] }],
    randoms: [() => random.next()],
    batchSize: 1,
    effectiveWeights: (weights) => weights,
    shouldStop: () => false,
  };
  const model = trainableModel(config);
  const weights = model.initialWeights(() => random.next());
  const optimizer = new Optimizer(startOptimizer(weights, []), [], config, model.constrain);
  const losses = [];
  for (let round = 0; round < 4; round++) {
    losses.push((await trainRound({ config, model, backend }, SINGLE_PROCESS, optimizer, plan)).lossDb);
  }
  return losses;
}
