import { describe, expect, it } from 'vitest';
import { filterGraph } from '../../model/filter/graph.js';
import { initialFilterState } from '../../model/filter/layout.js';
import { stateSize, unusedWeights, weightLayout } from '../../model/network/architecture.js';
import { networkGraph } from '../../model/network/graph.js';
import { floatNetworkSchema } from '../../model/network/network.js';
import { constrainWeights, initialWeights } from '../../model/network/weights.js';
import { tf } from '../../model/tf.js';
import {
  architectureOf,
  filterCase,
  networkCase,
  noise,
  plainBackend,
  relativeError,
} from '../support/kernel-suite.js';

/** Compares the slope along the gradient's part within [offset, offset + size) with a central difference. */
async function expectSlope({ point, run }, gradient, { name, offset, size }, step) {
  const part = gradient.subarray(offset, offset + size);
  const slope = Math.hypot(...part);
  const lossAt = async (distance) => {
    const moved = point.slice();
    for (let i = 0; i < size; i++) moved[offset + i] += (distance * part[i]) / slope;
    return (await run(plainBackend, moved)).loss[0];
  };
  const difference = ((await lossAt(step)) - (await lossAt(-step))) / (2 * step);
  expect(Math.abs(difference / slope - 1), name).toBeLessThan(0.02);
}

describe('the plain network graph', () => {
  it("has the paper's 17k parameters", () => {
    expect(weightLayout(architectureOf()).size).toBe(16972);
  });

  it('matches finite differences in every weight tensor', async () => {
    const example = networkCase({ samples: 3, batch: 1, dropout: true, cells: 8, grusPerNlm: 2 });
    // A difference is no reference across a PLU's knee: put half of the samples well past it.
    for (const { pluKnee } of weightLayout(example.architecture).nlms) example.point[pluKnee.offset] = 0.45;
    const { gradient } = await example.run(plainBackend);
    for (const slice of weightLayout(example.architecture).slices) await expectSlope(example, gradient, slice, 2e-3);
  });

  it('starts as the identity', () => {
    const architecture = architectureOf();
    const farEnd = tf.tensor(noise(1, [8, 1]), [8, 1]);
    const weights = tf.tensor(initialWeights(architecture, () => 0.3));
    const state = tf.zeros([stateSize(architecture), 1]);
    const { stages } = networkGraph(architecture, { weights, farEnd, mic: farEnd, state });
    expect(relativeError(tf.unstack(stages, 1)[3].dataSync(), farEnd.dataSync())).toBeLessThan(1e-6);
  });

  it('without feedback, equals the network whose weights for it are zero, and leaves them no gradient', async () => {
    const settings = { samples: 6, batch: 2, cells: 8, grusPerNlm: 1 };
    const [fed, unfed] = [networkCase(settings), networkCase({ ...settings, feedback: false })];
    const { stages, gradient } = await unfed.run(plainBackend, fed.point);
    expect(stages).toEqual((await fed.run(plainBackend, unfed.point)).stages);
    expect(stages).not.toEqual((await fed.run(plainBackend)).stages);
    expect(unusedWeights(unfed.architecture).map((index) => Math.abs(gradient[index]))).toEqual(Array(24).fill(0));
  });

  it('refuses a stored network that has weights for a feedback that it lacks', () => {
    const architecture = architectureOf({ feedback: false });
    const network = { kind: 'gru-plu', architecture, weights: initialWeights(architectureOf(), () => 0.3) };
    expect(() => floatNetworkSchema.encode(network)).toThrow('without feedback');
    constrainWeights(architecture, network.weights);
    expect(() => floatNetworkSchema.encode(network)).not.toThrow();
  });

  it('keeps the PLUs in range', () => {
    const { size, nlms } = weightLayout(architectureOf());
    const weights = new Float32Array(size).fill(-1);
    weights[nlms[1].pluSlope.offset] = 3;
    constrainWeights(architectureOf(), weights);
    expect(nlms.map(({ pluSlope }) => weights[pluSlope.offset])).toEqual([0, 1, 0, 0]);
    expect(nlms.every(({ pluKnee }) => weights[pluKnee.offset] > 0)).toBe(true);
  });
});

describe('the plain filter graph', () => {
  it('matches finite differences, through its update too', async () => {
    const example = filterCase({ samples: 320, batch: 1, taps: 3, statistics: true });
    const { gradient } = await example.run(plainBackend);
    for (const offset of [0, 256, 512, 768])
      await expectSlope(example, gradient, { name: `${offset}`, offset, size: 256 }, 0.02);
  });

  it("measures a signal's energy, and learns a delayed echo", () => {
    const samples = 1536;
    const far = noise(2, [2 * samples + 128], 0.5);
    const window = (start) => tf.tensor(far.slice(start, start + samples), [samples, 1]);
    const options = { taps: 4, smoothing: 0.9, processNoise: 0.05, statistics: false };
    const fixed = { stages: tf.zeros([samples, 4, 1]), gains: tf.zeros([4, 1]), target: tf.zeros([samples, 1]) };
    const run = (farEnd, mic, state = tf.reshape(initialFilterState(4, 1), [-1, 1])) => {
      const outputs = filterGraph(options, { ...fixed, farEnd, mic, state });
      return { state: outputs.state, left: outputs.energies.dataSync()[0] / tf.sum(tf.square(mic)).dataSync()[0] };
    };
    // The frames lag the signal by 96 samples on average, and 1% of white noise lies under 100 Hz.
    expect(run(fixed.target, window(0)).left).toBeCloseTo(0.99 * (1 - 96 / samples), 1);
    const { state } = run(window(128), window(0));
    expect(run(window(samples + 128), window(samples), state).left).toBeLessThan(0.1);
  });
});
